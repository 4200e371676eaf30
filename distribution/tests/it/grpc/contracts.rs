//! What a contract refuses, and what it names.

use tower_aspects::{Fault, Model, facade};
use tower_aspects_distribution::grpc::{Client, Contract, Server, connect};

use super::lab::{self, Bench, LabFacade};

#[derive(Clone, Model)]
struct Place {
    name: String,
}

#[facade]
trait Atlas {
    #[query]
    async fn locate(&self, place: Place) -> Result<(), Fault>;
}

#[facade]
trait Tally {
    #[query]
    async fn count(&self, word: String) -> Result<u64, Fault>;
}

#[test]
fn two_types_of_one_name_are_refused() {
    let both = Contract::builder("lab.v1").facade::<LabFacade>().facade::<AtlasFacade>();
    let refusal = both.build().unwrap_err().to_string();
    assert!(refusal.contains("`Place`") && refusal.contains("rename"), "{refusal}");
}

#[test]
fn two_facades_may_have_a_method_of_one_name_and_keep_its_messages_in_any_order() {
    let first =
        Contract::builder("lab.v1").facade::<LabFacade>().facade::<TallyFacade>().build().unwrap();
    assert!(
        first.proto().contains("rpc Count(CountRequest)")
            && first.proto().contains("rpc Count(TallyCountRequest)")
    );
    let swapped = Contract::builder("lab.v1")
        .numbers(&first.numbers())
        .facade::<TallyFacade>()
        .facade::<LabFacade>();
    assert_eq!(swapped.build().unwrap().numbers(), first.numbers());
}

#[test]
fn a_bad_package_or_numbers_file_is_refused_with_the_cause() {
    let refusal = |package, numbers| {
        Contract::builder(package).numbers(numbers).build().unwrap_err().to_string()
    };
    assert!(refusal("my-lab.v1", "").contains("`my-lab`"));
    assert!(refusal("lab.v1", "A.b = 1 bool\nA.c = 1 bool").contains("line 2"));
    assert!(refusal("lab.v1", "A.b = 19000 bool").contains("from 1 to 18999"));
    assert!(refusal("lab.v1", "<<<<<<< ours").contains("not of the form"));
}

#[test]
fn a_facade_that_the_contract_lacks_is_refused_on_both_sides() {
    let empty = Contract::builder("lab.v1").build().unwrap();
    let server = Server::new(&empty).serve(&Bench::default().handle()).into_router().unwrap_err();
    let held = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", held.local_addr().unwrap());
    let client = connect::<LabFacade>(&empty, [url]).err().unwrap();
    assert!(server.to_string().contains(".facade::<LabFacade>()"));
    assert_eq!(client.to_string(), server.to_string());
}

#[test]
fn a_bad_address_is_refused_without_repeating_a_password() {
    let refusal =
        |urls: &[&str]| Client::builder(&lab::contract()).connect(urls).err().unwrap().to_string();
    let held = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let at = held.local_addr().unwrap().to_string();
    for url in
        [&at, &format!("ftp://{at}"), "http://127.0.0.1:99999", &format!("http://{at}/api"), ""]
    {
        assert!(refusal(&[url]).contains("such as http://backend:8080"), "{url}");
    }
    assert!(!refusal(&[&format!("http://me:hush@{at}")]).contains("hush"));
    assert!(refusal(&[]).contains("needs the address"));
}
