use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tower_aspects_model::query::{PublicField, TimeZone, limits};
use tower_aspects_model::reflect::Value;
use tower_aspects_model::{Condition, Criteria, Entity, Id, Model, Timestamp};

use crate::shop::{Category, Power, Product};

fn read(text: &str) -> Criteria<Product> {
    Criteria::parse(text, &TimeZone::UTC).unwrap()
}

fn refusal(text: &str) -> String {
    Criteria::<Product>::parse(text, &TimeZone::UTC).unwrap_err().to_string()
}

fn time(text: &str) -> Timestamp {
    text.parse().unwrap()
}

#[test]
fn every_operator_is_read() {
    let id = Id::<Product>::new;
    for (text, condition) in [
        ("id=10", Product::ID.eq(id(10))),
        ("id=eq:10", Product::ID.eq(id(10))),
        ("id=neq:3", Product::ID.neq(id(3))),
        ("id=gt:100", Product::ID.gt(id(100))),
        ("id=gte:2", Product::ID.gte(id(2))),
        ("inStock=lt:5", Product::STOCK.lt(5)),
        ("price=lte:300", Product::PRICE.lte(300)),
        ("id=in:1;3;4", Product::ID.one_of([1, 3, 4].map(id))),
        ("name=nin:a;b", Product::NAME.none_of(["a", "b"])),
        ("id=btn:10;30", Product::ID.between(id(10), id(30))),
        ("price=nbtn:-1;2.5", Product::PRICE.not_between(-1, 2.5)),
        ("name=contains:50%25_", Product::NAME.contains("50%_")),
        ("name=starts:%C3%89", Product::NAME.starts("É")),
        ("description=null:true", Product::DESCRIPTION.absent()),
        ("visible=true", Product::VISIBLE.eq(true)),
        ("power=manual", Product::POWER.eq(Power::Manual)),
        ("categories.id=1", Product::CATEGORIES.then(Category::ID).eq(Id::new(1))),
        ("anyOf=name=a\\|b|price=gt:1", Product::NAME.eq("a|b").or(Product::PRICE.gt(1))),
    ] {
        assert_eq!(read(text), condition.into(), "{text}");
    }
}

#[test]
fn a_backslash_escapes_colon_semicolon_and_itself_and_is_otherwise_literal() {
    for (text, name) in [
        (r"gt\:3", "gt:3"),
        (r"a\;b", "a;b"),
        (r"a\\", r"a\"),
        (r"a\b\", r"a\b\"),
        ("note:this", "note:this"),
        ("eq:in:x", "in:x"),
    ] {
        assert_eq!(read(&format!("name={text}")), Product::NAME.eq(name).into());
    }
}

#[test]
fn a_plus_decoded_as_a_space_and_colons_in_a_time_are_understood() {
    let expected = Product::ADDED_AT.eq(time("2018-01-22T07:00:00Z")).into();
    assert_eq!(read("addedAt=2018-01-22T10:00:00+03:00"), expected);
    assert_eq!(read("addedAt=2018-01-22T07:00:00Z"), expected);
    assert_eq!(read("addedAt=2018-01-22 07:00"), expected);
    let sorted =
        Criteria::new().sort(Product::PRICE.descending()).sort(Product::ADDED_AT.ascending());
    assert_eq!(read("sortBy=-price;+addedAt"), sorted);
    assert_eq!(read("sortBy=-price&sortBy=%2BaddedAt"), sorted);
}

#[test]
fn a_date_stands_for_that_whole_day_in_the_zone() {
    // The clocks go forward on this day, so it has 23 hours.
    let zone = TimeZone::posix("EST5EDT,M3.2.0,M11.1.0").unwrap();
    let (first, last) = (time("2024-03-10T05:00:00Z"), time("2024-03-11T03:59:59.999999Z"));
    for (text, condition) in [
        ("2024-03-10", Product::ADDED_AT.between(first, last)),
        ("neq:2024-03-10", Product::ADDED_AT.not_between(first, last)),
        ("gt:2024-03-10", Product::ADDED_AT.gt(last)),
        ("gte:2024-03-10", Product::ADDED_AT.gte(first)),
        ("lt:2024-03-10", Product::ADDED_AT.lt(first)),
        ("lte:2024-03-10", Product::ADDED_AT.lte(last)),
        ("btn:2024-03-10;2024-03-10", Product::ADDED_AT.between(first, last)),
        (
            "in:2024-03-10;2024-03-10T00:00",
            Product::ADDED_AT.between(first, last).or(Product::ADDED_AT.eq(first)),
        ),
    ] {
        assert_eq!(Criteria::read([("addedAt", text)], &zone), Ok(condition.into()), "{text}");
    }
    let open_ended = read("addedAt=lte:9999-12-31");
    assert_eq!(read(&open_ended.print().unwrap()), open_ended);
}

#[test]
fn the_first_day_of_the_calendar_can_be_sent_on_from_any_zone() {
    let east = TimeZone::posix("CET-1").unwrap();
    for text in ["gte:0000-01-01", "gte:0000-01-01T00:00", "gte:0000-01-01T00:00:00+05:00"] {
        let criteria = Criteria::<Product>::read([("addedAt", text)], &east).unwrap();
        assert_eq!(criteria, Product::ADDED_AT.gte(time("0000-01-01T00:00:00Z")).into());
        assert_eq!(read(&criteria.print().unwrap()), criteria);
    }
    assert!(Value::parse(Timestamp::SHAPE, "0000-01-01T00:00:00+05:00").is_err());
}

#[test]
fn sorts_have_default_directions_and_computed_keys() {
    let expected = Criteria::new()
        .sort(Product::ADDED_AT.descending())
        .sort(Product::DESCRIPTION.shortest().reversed())
        .sort(Product::PRICE.nearest(2.5))
        .sort(Product::CATEGORIES.then(Category::UPDATED_AT).ascending());
    assert_eq!(
        read("sortBy=addedAt;descriptionLength;priceNear(2.5);categories.updatedAt"),
        expected
    );
    let unregistered = Criteria::new().sort(Product::NAME.shortest());
    assert!(unregistered.query().pairs(Product::RECORD).is_err());
}

#[test]
fn a_mistake_is_named_with_the_choices() {
    for (text, expected) in [
        ("prise=1", "Cannot filter by \"prise\". The choices are id, name, description, price,"),
        ("prise=1", "Did you mean price?"),
        ("pagesize=1", "Did you mean pageSize?"),
        ("price=gtt:1", "price: there is no operator \"gtt\". The operators are eq, neq,"),
        ("price=contains:1", "price: contains does not apply to this field."),
        ("price=cheap", "price: cannot use \"cheap\". Must be a number."),
        ("price=NaN", "Must be a number."),
        ("inStock=256", "Must be a whole number from 0 to 255."),
        ("power=steam", "Must be one of manual, electric, fuel."),
        ("price=btn:1", "btn takes two values"),
        ("name=a;b", "eq takes one value, not 2."),
        ("name=null:maybe", "Must be true or false."),
        ("name=a%00", "without NUL"),
        ("addedAt=2024-02-30", "Must be a date or a time"),
        ("addedAt=2024-02-03T10:00+99", "Must be a date or a time"),
        ("sortBy=description", "Cannot sort by \"description\"."),
        ("sortBy=priceNear", "priceNear takes a number"),
        ("sortBy=price(1)", "price takes no argument."),
        ("pageSize=1001", "from 1 to 1000"),
        ("pageSize=0", "from 1 to 1000"),
        ("pageNumber=-1", "pageNumber must be a whole number"),
        ("pageNumber=1&cursor=", "one pageNumber or one cursor"),
        ("cursor=forged", "The cursor is not"),
    ] {
        assert!(refusal(text).contains(expected), "{text}: {}", refusal(text));
    }
}

#[test]
fn the_habits_of_other_apis_are_answered_with_this_ones_syntax() {
    assert!(refusal("id=in:1,2").ends_with("Lists are written as in:A;B."));
    for order in ["-price,id", "price+desc"] {
        assert!(refusal(&format!("sortBy={order}")).contains("Join keys with a semicolon"));
    }
}

#[test]
fn escapes_in_another_encoding_are_refused_and_a_replacement_character_can_be_sought() {
    assert!(
        refusal("id=1&name=S%E3o").starts_with("name=S%E3o: the percent escapes are not UTF-8")
    );
    assert_eq!(read("name=S%EF%BF%BDo"), Product::NAME.eq("S\u{fffd}o").into());
}

#[test]
fn a_hidden_field_is_refused_like_an_unknown_one() {
    let opening = |text: &str, name: &str| {
        let refusal = refusal(&text.replace('@', name)).replacen(name, "@", 1);
        refusal.split(" Did you mean").next().map(str::to_owned)
    };
    for hidden in [
        "cost",
        "stock",
        "categories.margin",
        "categories.key",
        "maker.name",
        "power.electric.plug",
    ] {
        for text in ["@=1", "sortBy=@", "anyOf=@=1"] {
            assert_eq!(opening(text, hidden), opening(text, "nothing"));
        }
    }
}

#[test]
fn everything_that_is_listed_can_be_used() {
    let filters: Vec<_> =
        PublicField::filters(Product::RECORD).into_iter().map(|field| field.name).collect();
    assert!(filters.contains(&"power.electric.watts".to_owned()));
    filters.iter().for_each(|name| drop(read(&format!("{name}=null:false"))));
    for key in PublicField::sorts(Product::RECORD) {
        read(&format!("sortBy={}{}", key.name, if key.takes_argument { "(1)" } else { "" }));
    }
}

#[test]
fn a_required_filter_cannot_be_left_out_or_made_one_choice_of_several() {
    #[derive(Clone, Model)]
    #[model(entity)]
    struct Reading {
        #[model(filter)]
        id: Id<Reading>,
        version: u32,
        #[model(required_filter)]
        meter: u32,
    }
    let read =
        |text| Criteria::<Reading>::parse(text, &TimeZone::UTC).map_err(|error| error.to_string());
    assert!(read("meter=1").is_ok());
    assert_eq!(read("id=1"), Err("A filter on meter is required.".to_owned()));
    assert_eq!(read("anyOf=meter=1|id=gt:0"), read("id=1"));
}

#[test]
fn each_limit_admits_its_value_and_refuses_one_more() {
    let many = |part: &str, count: usize, joint: &str| vec![part; count].join(joint);
    let full_list = format!("id=in:{}", many("1", limits::LIST_LENGTH, ";"));
    let cases: [(usize, &dyn Fn(usize) -> String); 9] = [
        (limits::FILTERS, &|count| many("id=1", count, "&")),
        (limits::FILTERS, &|count| format!("anyOf={}", many("id=1", count, "|"))),
        (limits::LIST_LENGTH, &|count| format!("id=in:{}", many("1", count, ";"))),
        (limits::VALUES / limits::LIST_LENGTH, &|count| many(&full_list, count, "&")),
        (limits::VALUE_LENGTH, &|count| format!("name={}", "é".repeat(count))),
        (limits::SORTS, &|count| format!("sortBy={}", many("name", count, ";"))),
        (limits::COST / 16, &|count| many("categories.name=contains:e", count, "&")),
        (limits::COST / 64, &|count| {
            format!("anyOf={}", many("categories.parent.name=starts:e", count, "|"))
        }),
        (limits::RELATIONS, &|count| format!("categories.{}name=a", "parent.".repeat(count - 1))),
    ];
    for (most, text) in cases {
        read(&text(most));
        assert!(refusal(&text(most + 1)).contains("at most"));
    }
    assert!(refusal(&format!("{}=1", many("a", 7, "."))).contains("at most 6 names"));
}

#[test]
fn a_cursor_is_only_good_for_the_order_it_was_made_for() {
    let keys = [Value::Float(1.5), Value::Id(3)];
    let cursor = read("sortBy=priceNear(1)").query().cursor_after(Product::RECORD, &keys);
    let next = read(&format!("sortBy=priceNear(1)&cursor={cursor}"));
    assert_eq!(next.query().keys_after(Product::RECORD), Ok(Some(keys.to_vec())));
    for other in ["price", "priceNear(2)", "-priceNear(1)"] {
        assert!(refusal(&format!("sortBy={other}&cursor={cursor}")).contains("The cursor is not"));
    }
}

#[test]
fn empty_lists_are_printed_as_what_they_mean() {
    let print = |condition: Condition<Product>| Criteria::from(condition).print();
    assert_eq!(print(Product::NAME.one_of([""; 0])).unwrap(), "anyOf=");
    assert_eq!(print(Product::NAME.none_of([""; 0])).unwrap(), "");
    assert_eq!(read("anyOf=").print().unwrap(), "anyOf=");
}

fn condition() -> impl Strategy<Value = Condition<Product>> {
    let text = || "(eq|in|[\\\\:;|=&+% éa]){0,6}";
    let values = (text(), text(), -1e300..1e300, 0..4_000_000_000_000_000_i64);
    (0..12, values).prop_map(|(pick, (a, b, number, micros))| {
        let time = Timestamp::from_microsecond(micros).unwrap();
        match pick {
            0 => Product::NAME.eq(a),
            1 => Product::NAME.neq(a),
            2 => Product::NAME.one_of([a, b]),
            3 => Product::DESCRIPTION.none_of([a]),
            4 => Product::NAME.between(a, b),
            5 => Product::CATEGORIES.then(Category::NAME).contains(a),
            6 => Product::NAME.starts(a),
            7 => Product::PRICE.not_between(number, 1.0 / number),
            8 => Product::ADDED_AT.eq(time),
            9 => Product::ADDED_AT.lte(time),
            10 => Product::BEST_BEFORE.gt(TimeZone::UTC.to_datetime(time).date()),
            _ => Product::CATEGORIES.present(),
        }
    })
}

fn criteria() -> impl Strategy<Value = Criteria<Product>> {
    use prop::collection::vec;
    let parts = (vec(vec(condition(), 1..4), 0..4), vec((0..3, any::<bool>(), -9e9..9e9), 0..3));
    (parts, 1..=1000_u32, any::<Option<u64>>()).prop_map(|((filters, sorts), size, number)| {
        let filters =
            filters.into_iter().filter_map(|choices| choices.into_iter().reduce(Condition::or));
        let sorts = sorts.into_iter().map(|(pick, reversed, from)| {
            let order = match pick {
                0 => Product::ADDED_AT.ascending(),
                1 => Product::DESCRIPTION.shortest(),
                _ => Product::PRICE.nearest(from),
            };
            if reversed { order.reversed() } else { order }
        });
        let criteria = sorts
            .fold(filters.fold(Criteria::new(), Criteria::and), Criteria::sort)
            .page_size(size);
        match number {
            Some(number) => criteria.page_number(number),
            None => criteria.cursor(""),
        }
    })
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn printing_then_parsing_is_the_identity(criteria in criteria()) {
        prop_assert_eq!(read(&criteria.print().unwrap()), criteria);
    }

    #[test]
    fn the_parser_never_panics_and_what_it_admits_can_be_sent_on(
        name in "name|price|addedAt|bestBefore|power|categories|sortBy|anyOf|cursor|pageSize|\\PC{0,4}",
        text in "((in|btn|nin|null|gt):)?(2024-03-10|9999-12-31|T10:00|name=|priceNear\\(|[-+ 0-9:;|\\\\().é\0]|\\PC){0,5}",
    ) {
        if let Ok(criteria) = Criteria::<Product>::read([(name, text)], &TimeZone::UTC) {
            let printed = criteria.print().unwrap();
            prop_assert_eq!(read(&printed).print().unwrap(), printed);
        }
    }
}
