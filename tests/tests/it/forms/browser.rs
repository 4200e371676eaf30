//! Just enough of a browser: it follows links and redirects, and posts what a form's controls hold.

use std::sync::LazyLock;

use axum::Router;
use axum::body::Body;
use axum::http::Request;
use regex::Regex;
use tower::ServiceExt;
use tower_aspects_distribution::forms::Posted;

/// A start tag's name and attributes, and the text that follows it.
static TAG: LazyLock<Regex> = LazyLock::new(|| Regex::new("<([a-z0-9]+)([^>]*)>([^<]*)").unwrap());

pub struct Page {
    router: Router,
    pub url: String,
    pub status: u16,
    pub html: String,
}

#[derive(Clone)]
pub struct Filling {
    router: Router,
    action: String,
    controls: Vec<String>,
    pairs: Vec<(String, String)>,
    site: &'static str,
    file: Option<(String, Vec<u8>)>,
}

pub async fn open(router: &Router, url: &str) -> Page {
    send(router, Request::get(url).body(Body::empty()).unwrap()).await
}

pub async fn send(router: &Router, request: Request<Body>) -> Page {
    let url = request.uri().to_string();
    let (head, body) = router.clone().oneshot(request).await.unwrap().into_parts();
    if let Some(location) = head.headers.get("location") {
        return Box::pin(open(router, location.to_str().unwrap())).await;
    }
    let html = String::from_utf8(axum::body::to_bytes(body, usize::MAX).await.unwrap().into());
    Page { router: router.clone(), url, status: head.status.as_u16(), html: html.unwrap() }
}

fn unescaped(html: &str) -> String {
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#39;", "'"), ("&amp;", "&")];
    entities.iter().fold(html.to_owned(), |text, (entity, letter)| text.replace(entity, letter))
}

fn attribute(attributes: &str, name: &str) -> Option<String> {
    let mut parts = attributes.split('"');
    while let Some(outside) = parts.next() {
        let value = parts.next();
        match outside.split(' ').find(|word| word.trim_end_matches('=') == name) {
            Some(word) if word.ends_with('=') => return value.map(unescaped),
            Some(_) => return Some(String::new()),
            None => {}
        }
    }
    None
}

fn tags(html: &str) -> impl Iterator<Item = [&str; 3]> {
    TAG.captures_iter(html).map(|found| found.extract().1)
}

impl Page {
    /// What a person reads.
    pub fn text(&self) -> String {
        let parts = self.html.split('<').map(|part| part.split_once('>').map_or(part, |it| it.1));
        unescaped(&parts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" "))
    }

    #[track_caller]
    pub fn shows(&self, status: u16, words: &str) -> &Self {
        let text = self.text();
        assert!(self.status == status && text.contains(words), "{} {text}", self.status);
        self
    }

    /// A control's element and whichever of these attributes it has, as in `input min=1 required`.
    #[track_caller]
    pub fn control(&self, name: &str, wanted: &str) -> String {
        let is_it = |tag: &[&str; 3]| attribute(tag[1], "name").as_deref() == Some(name);
        let [element, attributes, _] = tags(&self.html).find(is_it).expect(name);
        let present = wanted.split(' ').filter_map(|key| match attribute(attributes, key)? {
            value if value.is_empty() => Some(format!(" {key}")),
            value => Some(format!(" {key}={value}")),
        });
        element.to_owned() + &present.collect::<String>()
    }

    /// The help and the errors that a screen reader gives with the control at this path.
    #[track_caller]
    pub fn notes(&self, path: &str) -> String {
        let by_id = |id: &str| {
            tags(&self.html).find(|tag| attribute(tag[1], "id").as_deref() == Some(id)).expect(id)
        };
        let ids = attribute(by_id(&format!("form-{path}"))[1], "aria-describedby");
        let texts = ids.iter().flat_map(|ids| ids.split(' ')).map(|id| unescaped(by_id(id)[2]));
        texts.collect::<Vec<_>>().join(" ")
    }

    /// The words of every element of this name.
    pub fn all(&self, element: &str) -> Vec<String> {
        tags(&self.html).filter(|tag| tag[0] == element).map(|tag| unescaped(tag[2])).collect()
    }

    pub async fn follow(&self, words: &str) -> Page {
        let link = tags(&self.html).find(|tag| tag[0] == "a" && unescaped(tag[2]) == words);
        let link = link.unwrap_or_else(|| panic!("no link {words:?} in {}", self.text()));
        open(&self.router, &attribute(link[1], "href").unwrap()).await
    }

    /// The form that has this button, as it would be posted by pressing it.
    #[track_caller]
    pub fn form(&self, button: &str) -> Filling {
        let is_pressed = |tag: &[&str; 3]| tag[0] == "button" && unescaped(tag[2]) == button;
        let mut forms =
            self.html.split_inclusive("</form>").filter_map(|it| Some(&it[it.find("<form")?..]));
        let Some(form) = forms.find(|form| tags(form).any(|tag| is_pressed(&tag))) else {
            panic!("no button {button:?} in {}", self.text())
        };
        let (mut action, mut controls) = (self.url.clone(), Vec::new());
        let mut pairs = Vec::<(String, String)>::new();
        for tag @ [element, attributes, text] in tags(form) {
            let get = |key| attribute(attributes, key);
            let is_box = matches!(get("type").as_deref(), Some("checkbox" | "radio"));
            let value = match element {
                "form" => {
                    action = get("action").unwrap_or(action);
                    continue;
                }
                "option" => {
                    let held = &mut pairs.last_mut().unwrap().1;
                    if held == "\0" || get("selected").is_some() {
                        *held = get("value").unwrap();
                    }
                    continue;
                }
                "select" => Some("\0".to_owned()),
                "textarea" => Some(unescaped(text.strip_prefix('\n').unwrap_or(text))),
                "input" if is_box => get("checked").and(get("value")),
                "input" => Some(get("value").unwrap_or_default().replace('\n', "")),
                _ => get("value").filter(|_| is_pressed(&tag)),
            };
            controls.extend(get("name"));
            pairs.extend(get("name").zip(value));
        }
        Filling {
            router: self.router.clone(),
            action,
            controls,
            pairs,
            site: "same-origin",
            file: None,
        }
    }
}

impl Filling {
    /// Types or chooses a value.
    #[track_caller]
    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.pairs.retain(|pair| pair.0 != name);
        self.tick(name, value)
    }

    #[track_caller]
    pub fn tick(self, name: &str, value: &str) -> Self {
        assert!(self.controls.iter().any(|it| it == name), "no {name} in {:?}", self.controls);
        self.with_extra(name, value)
    }

    pub fn untick(mut self, name: &str, value: &str) -> Self {
        self.pairs.retain(|pair| pair.0 != name || pair.1 != value);
        self
    }

    /// Adds a value that the page has no control for.
    pub fn with_extra(mut self, name: &str, value: &str) -> Self {
        self.pairs.push((name.to_owned(), value.to_owned()));
        self
    }

    pub fn sent_by_another_site(self) -> Self {
        Self { site: "cross-site", ..self }
    }

    pub fn sent_to(self, router: &Router) -> Self {
        Self { router: router.clone(), ..self }
    }

    /// Chooses a file.
    pub fn upload(self, name: &str, content: &[u8]) -> Self {
        Self { file: Some((name.to_owned(), content.to_vec())), ..self }
    }

    pub fn as_posted(&self) -> Posted {
        self.pairs.iter().cloned().collect()
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.pairs.iter().find(|pair| pair.0 == name).map(|pair| &*pair.1)
    }

    pub async fn post(&self) -> Page {
        let pairs = self.pairs.iter().map(|(name, value)| (name, value.replace('\n', "\r\n")));
        let (media, body) = match &self.file {
            None => {
                let mut body = form_urlencoded::Serializer::new(String::new());
                ("application/x-www-form-urlencoded", body.extend_pairs(pairs).finish().into())
            }
            Some((file, content)) => {
                let mut body = Vec::new();
                for (name, value) in pairs {
                    let (attribute, content) = match name == file && value.is_empty() {
                        true => ("; filename=\"a.bin\"", &content[..]),
                        false => ("", value.as_bytes()),
                    };
                    let head = format!(
                        "--cut\r\ncontent-disposition: form-data; name=\"{name}\"{attribute}\r\n\r\n"
                    );
                    body.extend([head.as_bytes(), content, b"\r\n"].concat());
                }
                body.extend(b"--cut--\r\n");
                ("multipart/form-data; boundary=cut", body)
            }
        };
        let request = Request::post(&self.action)
            .header("content-type", media)
            .header("sec-fetch-site", self.site);
        send(&self.router, request.body(body.into()).unwrap()).await
    }
}
