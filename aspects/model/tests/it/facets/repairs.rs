use proptest::collection::vec;
use proptest::prelude::*;
use tower_aspects_model::{Model, facet};

use super::{NOTHING, broken, seeded};

#[derive(Clone, Debug, PartialEq, Model)]
struct Mix {
    #[facet(min_exclusive = 0.004, max = 9.999, fraction_digits = 2)]
    price: f64,
    #[facet(min = 1, max = 9, invalid_values = [9])]
    seat: i8,
    #[facet(max_length = 3, pattern = "[a-z]*[0-9]")]
    code: String,
    #[facet(max_cardinality = 3, max = 5, duplicate_free, ordered, required_values = [2])]
    picks: Vec<u8>,
    #[facet(max = 5)]
    grid: Vec<Vec<u8>>,
}

fn valid() -> Mix {
    Mix { price: 1.0, seat: 1, code: "a1".into(), picks: vec![2], grid: vec![] }
}

fn repaired(mut mix: Mix) -> Mix {
    let [repair] = &facet::repairs(&mix)[..] else { panic!("{:?}", facet::repairs(&mix)) };
    repair.apply(&mut mix).unwrap();
    mix
}

#[test]
fn a_valid_value_needs_no_repair() {
    assert_eq!(facet::repairs(&valid()), []);
}

#[test]
fn one_repair_takes_every_step_that_a_field_needs() {
    assert_eq!(repaired(Mix { price: 12.345, ..valid() }).price, 9.99);
    assert_eq!(repaired(Mix { price: -1.0, ..valid() }).price, 0.01);
    assert_eq!(repaired(Mix { picks: vec![9, 8, 1, 1], ..valid() }).picks, [1, 2, 5]);
    assert_eq!(
        repaired(Mix { grid: vec![vec![6, 1], vec![7]], ..valid() }).grid,
        [vec![5, 1], vec![5]]
    );
}

#[test]
fn no_repair_is_offered_that_would_break_another_facet() {
    assert_eq!(facet::repairs(&Mix { seat: 10, code: "abc1".into(), ..valid() }), []);
}

#[test]
fn a_repair_reaches_into_embedded_models() {
    #[derive(Clone, Model)]
    struct Batch {
        mixes: Vec<Mix>,
    }
    let mut batch = Batch { mixes: vec![valid(), Mix { seat: -4, ..valid() }] };
    let repair = facet::repairs(&batch).remove(0);
    assert_eq!((repair.path(), &*repair.to_string()), ("mixes[1].seat", "Set to “1”"));
    assert_eq!(batch.mixes[1].seat, -4);
    repair.apply(&mut batch).unwrap();
    assert_eq!(broken(&batch), NOTHING);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_repair_settles_its_field_and_no_other(
        price in -2.0..12.0_f64,
        seat in -2..12_i8,
        code in " ?[a-c]{0,3}[0-9]{0,2}",
        picks in vec(0..8_u8, 0..6),
        grid in vec(vec(0..8_u8, 0..3), 0..3),
    ) {
        let mix = Mix { price, seat, code, picks, grid };
        for repair in facet::repairs(&mix) {
            let (mut after, mut others) = (mix.clone(), broken(&mix));
            repair.apply(&mut after).unwrap();
            others.retain(|violation| !violation.starts_with(repair.path()));
            prop_assert_eq!(broken(&after), others);
        }
    }
}
