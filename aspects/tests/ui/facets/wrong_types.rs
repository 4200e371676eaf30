use tower_aspects::Model;

#[derive(Clone, Model)]
struct LengthOfANumber {
    #[facet(max_length = 5)]
    age: u8,
}

#[derive(Clone, Model)]
struct NeverNull {
    #[facet(not_null)]
    name: String,
}

#[derive(Clone, Model)]
struct OutOfRange {
    #[facet(max = 300)]
    age: u8,
}

#[derive(Clone, Model)]
struct TextAsALimit {
    name: String,
    #[facet(max = field(name))]
    age: u8,
}

#[derive(Clone, Model)]
struct Room {
    beds: u8,
    name: String,
}

#[derive(Clone, Model)]
struct NoSuchStep {
    room: Option<Room>,
    #[facet(valid_values_property = room.bedz)]
    bed: u8,
}

#[derive(Clone, Model)]
struct ChainToAnotherType {
    room: Room,
    #[facet(equal_property = room.name)]
    bed: u8,
}

#[derive(Clone, Model)]
struct ComputedText {
    #[facet(max = computed(|_| String::new()))]
    age: u8,
}

#[tower_aspects::facade]
trait Desk {
    #[query]
    async fn find(&self, #[facet(email)] number: u32) -> Result<(), tower_aspects::Fault>;
}

fn main() {}
