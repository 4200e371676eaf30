use axum::http::HeaderMap;
use axum::http::header::{COOKIE, HeaderName, SET_COOKIE};
use axum::response::AppendHeaders;

/// A cookie that scripts cannot read, and that only the staff's pages receive: citizens get none.
#[derive(Clone, Copy)]
pub(super) struct Cookie(pub &'static str);

pub type SetCookie = AppendHeaders<[(HeaderName, String); 1]>;

impl Cookie {
    pub fn read(self, headers: &HeaderMap) -> Option<&str> {
        // Another site on this host may have set a cookie that is not ASCII.
        let lines = headers.get_all(COOKIE).iter();
        let pairs = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
        pairs
            .filter_map(|pair| str::from_utf8(pair).ok()?.trim().split_once('='))
            .find_map(|(name, value)| (name == self.0).then_some(value))
            .filter(|value| value.bytes().all(|byte| byte.is_ascii_graphic()))
    }

    /// `attributes` is empty, or begins with `; `.
    pub fn set(self, value: &str, attributes: &str) -> SetCookie {
        let line = format!("{}={value}; Path=/staff; HttpOnly; SameSite=Lax{attributes}", self.0);
        AppendHeaders([(SET_COOKIE, line)])
    }

    pub fn clear(self) -> SetCookie {
        self.set("", "; Max-Age=0")
    }
}
