//! The stylesheet and the icon, which are part of the binary.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;

use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::IntoResponse;
use tower_aspects_distribution::forms;

const ICON: &str = include_str!("../../assets/icon.svg");

static STYLESHEET: LazyLock<String> = LazyLock::new(|| {
    [
        forms::STYLESHEET,
        include_str!("../../assets/frame.css"),
        include_str!("../../assets/parts.css"),
        include_str!("../../assets/controls.css"),
        include_str!("../../assets/charts.css"),
        include_str!("../../assets/editor.css"),
    ]
    .join("\n")
});

/// Part of each asset's address, so that browsers can keep assets and still see an upgrade at once.
pub(super) fn version() -> u64 {
    static VERSION: LazyLock<u64> = LazyLock::new(|| {
        let mut hasher = DefaultHasher::new();
        (STYLESHEET.as_str(), ICON).hash(&mut hasher);
        hasher.finish()
    });
    *VERSION
}

fn asset(media: &'static str, text: &'static str) -> impl IntoResponse {
    ([(CONTENT_TYPE, media), (CACHE_CONTROL, "public, max-age=604800")], text)
}

pub(super) async fn stylesheet() -> impl IntoResponse {
    asset("text/css; charset=utf-8", &STYLESHEET)
}

pub(super) async fn icon() -> impl IntoResponse {
    asset("image/svg+xml", ICON)
}
