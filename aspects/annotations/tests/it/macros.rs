//! What the macros make of the same definitions that the checker reads.

use tower_aspects::{Annotation, Facade, Fault, facade};

#[derive(Annotation, Debug, PartialEq)]
struct Cached {
    #[annotation(default = 60)]
    seconds: u32,
    #[annotation(default = &[])]
    tiers: &'static [Tier],
}

#[derive(Annotation, Debug, PartialEq)]
struct Tier {
    name: &'static str,
    #[annotation(default = Some(8))]
    size: Option<u8>,
}

#[derive(Annotation, Debug, PartialEq)]
enum Access {
    Role { name: &'static str },
}

#[facade]
#[allow(dead_code)]
trait Desk {
    #[query]
    #[with(Cached, Access::Role { name: "clerk" })]
    async fn bare(&self) -> Result<(), Fault>;

    #[query]
    #[with(Cached { tiers: &[Tier { name: "near" }, Tier { size: None, name: "far" }] })]
    async fn nested(&self) -> Result<(), Fault>;
}

#[test]
fn advice_reads_values_with_their_defaults_filled_in() {
    let [bare, nested] = DeskFacade::join_points() else { panic!("two methods") };
    assert_eq!(bare.annotation(), Some(&Cached { seconds: 60, tiers: &[] }));
    assert_eq!(bare.annotation(), Some(&Access::Role { name: "clerk" }));
    let tiers = &[Tier { name: "near", size: Some(8) }, Tier { name: "far", size: None }];
    assert_eq!(nested.annotation(), Some(&Cached { seconds: 60, tiers }));
}
