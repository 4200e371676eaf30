//! Fields and methods that are named by their typed constants.

use tower_aspects::{Model, Weave};
use tower_aspects_distribution::forms::{Crud, Form, Posted};

use super::browser::open;
use super::library::{Application, LibraryFacade, editor};

#[derive(Clone, Debug, PartialEq, Model)]
struct Order {
    gift_note: String,
    discount: u8,
    payment: Payment,
    spare_cards: Vec<Card>,
}

#[derive(Clone, Debug, PartialEq, Model)]
enum Payment {
    BankCard(Card),
    Voucher(String),
}

#[derive(Clone, Debug, PartialEq, Model)]
struct Card {
    holder_name: String,
}

#[test]
fn a_constant_gives_the_same_form_as_its_path() {
    let holder = || Order::PAYMENT.then(Payment::BANK_CARD).then(Card::HOLDER_NAME);
    let typed = Form::<Order>::new()
        .only_field(Order::GIFT_NOTE)
        .only_field(Order::PAYMENT)
        .only_variant(Order::PAYMENT.then(Payment::BANK_CARD))
        .options_for(Order::GIFT_NOTE, [("thanks", "Thank you")])
        .label_for(holder(), "Name on the card")
        .help_for(holder(), "As printed.")
        .autocomplete_for(holder(), "cc-name");
    let holder = "payment.bankCard.holderName";
    let by_path = Form::<Order>::new()
        .only(["giftNote", "payment"])
        .variant("payment", "bankCard")
        .options("giftNote", [("thanks", "Thank you")])
        .label(holder, "Name on the card")
        .help(holder, "As printed.")
        .autocomplete(holder, "cc-name");
    let html = typed.to_string();
    assert_eq!(html, by_path.to_string());
    for words in ["Thank you", "Name on the card", "As printed.", "cc-name"] {
        assert!(html.contains(words), "{words} is not in {html}");
    }
    assert!(!html.contains("discount") && !html.contains("voucher"), "{html}");
}

#[test]
fn a_field_that_is_excepted_by_its_constant_cannot_be_posted() {
    let posted = Posted::parse(b"discount=90&payment=voucher&payment.voucher=X");
    assert_eq!(Form::<Order>::new().read(&posted).unwrap().discount, 90);
    assert_eq!(Form::new().except_field(Order::DISCOUNT).read(&posted).unwrap().discount, 0);
}

#[test]
fn the_variant_of_an_enum_at_the_root_can_be_fixed() {
    let read = Form::new().only_variant(Payment::VOUCHER).read(&Posted::parse(b"voucher=X"));
    assert_eq!(read.unwrap(), Payment::Voucher("X".into()));
}

#[test]
#[should_panic(expected = "spareCards.holderName, which leads through a list or a relation")]
fn a_constant_that_names_no_one_control_is_refused() {
    let _ = Form::new().except_field(Order::SPARE_CARDS.then(Card::HOLDER_NAME));
}

#[test]
#[should_panic(expected = "payment, which is no variant")]
fn a_field_is_refused_as_a_variant() {
    let _ = Form::new().only_variant(Order::PAYMENT);
}

fn read_only_books() -> Crud<LibraryFacade> {
    Crud::new(LibraryFacade::LIST_BOOKS, LibraryFacade::GET_BOOK)
}

#[tokio::test]
async fn the_editor_serves_the_pages_of_the_named_methods_and_no_others() {
    let app = Application::new();
    let url = format!("/admin/books/{}", app.book("Tides", 12, &[]).await.id);
    let books = read_only_books().update(LibraryFacade::EDIT_BOOK);
    let routes = editor().expose_with("books", &app.library, books).routes().unwrap();
    let router = routes.weave(&Weave::new()).unwrap();
    let form = open(&router, &format!("{url}/edit")).await.form("Save");
    form.set("title", "Currents").post().await.shows(200, "Saved.");
    open(&router, "/admin/books").await.shows(200, "Currents");
    assert_eq!(open(&router, &format!("{url}/delete")).await.status, 404);
    assert_eq!(open(&router, "/admin/books/new").await.status, 404);
}

#[tokio::test]
async fn a_method_that_does_not_fit_is_named_at_the_start() {
    let library = Application::new().library;
    let error = |books| {
        editor().expose_with("books", &library, books).routes::<()>().err().unwrap().to_string()
    };
    assert_eq!(
        error(Crud::new(LibraryFacade::GET_BOOK, LibraryFacade::LIST_BOOKS)),
        "Library::get_book cannot list entities: it must take their Criteria"
    );
    assert_eq!(
        error(read_only_books().update(LibraryFacade::UPDATE_AUTHOR)),
        "Library::update_author cannot update a Book: it must be a command `(Change<Book>)`"
    );
    assert_eq!(
        error(read_only_books().delete(LibraryFacade::GET_BOOK)),
        "Library::get_book cannot delete a Book: it must be a command `(Id<Book>)`"
    );
}
