//! Unique keys that ignore case, on new rows and on those that were stored without a key.

use std::sync::Arc;

use tower_aspects::model::query::{Filter, Group, Grouping};
use tower_aspects::model::reflect::{Described, Object, Record};
use tower_aspects::model::{Criteria, Id, Model};
use tower_aspects::storage::{Row, Select, Storage};
use tower_aspects::{Fault, FaultKind, LoadLevel, Repository};
use tower_aspects_persistence::{Store, Tables, tables};

use super::shop::{command, databases, open};

#[derive(Clone, Debug, Default, Model)]
#[model(entity)]
struct Tag {
    id: Id<Tag>,
    version: u32,
    #[model(unique(ignore_case))]
    name: Option<String>,
    uses: i64,
}

diesel::table! { tags (id) { id -> BigInt, version -> BigInt, name -> Nullable<Text>, uses -> BigInt } }

const SCHEMA: &str = "
    CREATE TABLE tags (id KEY_, version BIGINT NOT NULL DEFAULT 1, name WORDS UNIQUE,
        uses BIGINT NOT NULL DEFAULT 0, name_key TEXT UNIQUE, derived_version BIGINT);
    CREATE INDEX tags_to_refresh ON tags (id) WHERE derived_version IS DISTINCT FROM version;";

fn mapping() -> Tables {
    tables! { Tag => tags }
}

fn tag(name: &str) -> Tag {
    Tag { name: Some(name.into()), ..Tag::default() }
}

fn add(store: &Store, name: &str) -> Result<i64, Fault> {
    let tag = tag(name);
    command(store, |tags| Ok(tags.add(tag)?.id.get()))
}

fn rename(store: &Store, id: i64, name: &'static str) -> Result<(), Fault> {
    command::<Tag, _>(store, move |tags| {
        tags.get(Id::new(id))?.edit().name = Some(name.into());
        Ok(())
    })
}

fn remove(store: &Store, id: i64) {
    command::<Tag, _>(store, move |tags| tags.remove(tags.get(Id::new(id))?)).unwrap();
}

#[track_caller]
fn assert_taken(outcome: Result<impl std::fmt::Debug, Fault>) {
    let fault = outcome.unwrap_err();
    assert_eq!(fault.kind(), FaultKind::Duplicate, "{fault:?}");
    assert_eq!(Vec::from_iter(fault.violations().iter().map(|it| &*it.path)), ["name"]);
}

#[test]
fn names_that_differ_in_case_or_outer_spaces_clash_on_every_store() {
    let databases = databases(SCHEMA);
    let stores = databases.iter().map(|database| open(database, mapping()).unwrap());
    for store in stores.chain([Store::memory()]) {
        let street = add(&store, "Straße").unwrap();
        let road = add(&store, "ΟΔΟΣ").unwrap();
        for twin in ["Straße", "straße", "STRASSE", "\u{a0}Straße ", "οδος"] {
            assert_taken(add(&store, twin));
        }
        assert_taken(command(&store, |tags| tags.add_all(&mut [tag("a"), tag("A")])));
        command(&store, |tags| tags.add_all(&mut [Tag::default(), Tag::default()])).unwrap();
        add(&store, "Stra ße").unwrap();

        assert_taken(rename(&store, road, "strasse"));
        rename(&store, street, "STRASSE").unwrap();
        let count = |names: Vec<&'static str>| {
            command(&store, move |tags| tags.count(Tag::NAME.one_of(names)))
        };
        assert_eq!(count(vec!["STRASSE", "strasse"]).unwrap(), 1);
        assert_eq!(count(vec!["strasse"]).unwrap(), 0, "criteria stay exact");
        rename(&store, street, "Lane").unwrap();
        add(&store, "strasse").unwrap();
        remove(&store, street);
        add(&store, "lane").unwrap();
    }
}

#[test]
fn of_old_twins_the_oldest_holds_the_key_and_the_others_can_still_be_edited() {
    for database in databases(SCHEMA) {
        database.execute("INSERT INTO tags (name) VALUES ('Rats'), ('rats'), ('Rats '), (NULL)");
        let store = open(&database, mapping()).unwrap();
        let holder = || database.number("SELECT id AS n FROM tags WHERE name_key = 'rats'");
        assert_eq!(holder(), 1);
        assert_eq!(database.number("SELECT max(version) AS n FROM tags"), 1);
        let used = command::<Tag, _>(&store, |tags| {
            tags.all(Criteria::new())?.iter_mut().for_each(|tag| tag.edit().uses += 1);
            tags.count(Tag::USES.eq(1))
        });
        assert_eq!(used.unwrap(), 4);
        assert_taken(add(&store, "RATS"));
        assert_taken(rename(&store, 2, "RATS"));

        // The key passes to the next oldest.
        rename(&store, 1, "Mice").unwrap();
        assert_taken(add(&store, "RATS"));
        add(&store, "Bats").unwrap();
        assert_eq!(holder(), 2);
        remove(&store, 2);
        assert_taken(add(&store, "RATS"));
    }
}

#[test]
fn what_an_older_server_adds_or_renames_meanwhile_gets_its_key() {
    for database in databases(SCHEMA) {
        let store = open(&database, mapping()).unwrap();
        add(&store, "Bats").unwrap();
        add(&store, "Rats").unwrap();
        database.execute(
            "INSERT INTO tags (name) VALUES ('Fleas');
             UPDATE tags SET name = 'Mice', version = 2 WHERE name = 'Rats';
             UPDATE tags SET name = 'rats', version = 2 WHERE name = 'Bats'",
        );
        for twin in ["FLEAS", "MICE", "RATS"] {
            assert_taken(add(&store, twin));
        }
        add(&store, "BATS").unwrap();
    }
}

#[test]
fn a_fill_that_is_cut_short_keeps_its_batches_and_the_next_start_resumes() {
    let failing =
        SCHEMA.replace("name_key TEXT", "name_key TEXT CHECK (name_key <> 'tag 700' OR uses = 1)");
    for database in databases(&failing) {
        let names = Vec::from_iter((1..=1_200).map(|at| format!("('Tag {at}')")));
        database.execute(&format!("INSERT INTO tags (name) VALUES {}", names.join(", ")));
        let error = open(&database, mapping()).unwrap_err();
        assert!(error.to_string().contains("the next start resumes"), "{error}");
        let filled = || database.number("SELECT count(name_key) AS n FROM tags");
        assert_eq!(filled(), 500);
        database.execute("UPDATE tags SET uses = 1");
        open(&database, mapping()).unwrap();
        assert_eq!(filled(), 1_200);
    }
}

#[test]
fn a_table_without_the_derived_columns_is_refused_with_their_names() {
    for database in
        databases("CREATE TABLE tags (id KEY_, version BIGINT, name WORDS UNIQUE, uses BIGINT)")
    {
        let error = open(&database, mapping()).unwrap_err().to_string();
        for lack in
            ["column \"tags\".\"name_key\"", "\"derived_version\"", "unique index on name_key"]
        {
            assert!(error.contains(lack), "{error}");
        }
    }
}

/// Has only the methods of the first release, and accepts every write.
struct FirstReleaseStore;

impl Storage for FirstReleaseStore {
    fn get(
        &self,
        _: Described<Record>,
        _: i64,
        _: &LoadLevel,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        Ok(None)
    }

    fn select(&self, _: &Select<'_>) -> Result<Vec<Row>, Fault> {
        Ok(Vec::new())
    }

    fn count(&self, _: Described<Record>, _: &[Filter]) -> Result<u64, Fault> {
        Ok(0)
    }

    fn groups(
        &self,
        _: Described<Record>,
        _: &[Filter],
        _: &[Grouping],
        _: u64,
    ) -> Result<Vec<Group>, Fault> {
        Ok(Vec::new())
    }

    fn insert(&self, _: &mut [&mut dyn Object]) -> Result<(), Fault> {
        Ok(())
    }

    fn update(&self, _: &dyn Object, _: &dyn Object) -> Result<(), Fault> {
        Ok(())
    }

    fn delete(&self, _: &dyn Object) -> Result<(), Fault> {
        Ok(())
    }
}

#[test]
fn a_store_that_knows_no_derived_values_is_not_left_to_ignore_the_key() {
    let refused = Repository::new(Arc::new(FirstReleaseStore)).add(tag("Rats")).unwrap_err();
    assert_eq!(refused.kind(), FaultKind::Unsupported);
}
