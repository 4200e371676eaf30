use tower_aspects::Model;

#[derive(Clone, Model)]
struct Meal {
    #[facet(max_lenght = 5)]
    misspelt: String,
    #[facet(min = 9, max = 1)]
    above: u8,
    #[facet(min_exclusive = 1, max = 1)]
    empty: f64,
    #[facet(max = 1, max = 2)]
    twice: u8,
    #[facet(max_length = -1)]
    negative: String,
    #[facet(pattern = "[a-z")]
    unclosed: String,
    #[facet(pattern = "(?i)abc")]
    flagged: String,
    #[facet(pattern = r"\pL+")]
    unbraced: String,
    #[facet(max = field(abvoe))]
    no_sibling: u8,
    #[facet(equal_property = twise)]
    no_chain: u8,
    #[facet(default = 0, min = 1)]
    low_default: u8,
    #[facet(default = "abc", pattern = "[0-9]+")]
    odd_default: String,
    #[facet(valid_values = [1, 2], valid_values_names = ["one"])]
    unnamed: u8,
}

fn main() {}
