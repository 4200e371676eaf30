//! The call flow: typed values, and the calls under way, visible to everything that a call awaits.
//!
//! The flow belongs to a future, not to a thread: it is put in place for each poll and taken away
//! after it. `tokio::spawn` therefore inherits nothing; [`spawn`] inherits what may follow a task.

pub(crate) mod client;
mod enforce;
mod values;

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use pin_project_lite::pin_project;
use tracing::{Instrument, Span};

use crate::fault::Fault;
use crate::join_point::JoinPoint;
pub use values::{Deadline, IdempotencyKey, Peer, Principal, Token, TraceContext};

/// A value that can ride in the flow. There is at most one of each type; the innermost wins.
pub trait FlowValue: Clone + Send + Sync + 'static {
    /// Whether a task started with [`spawn`] sees it. False for what ends with the call.
    const FOLLOWS_SPAWN: bool;

    /// Whether a call that has this value holds a connection, as in a transaction. Such a call
    /// never waits for a [`Bulkhead`](crate::Bulkhead), whose slots may be waiting for connections.
    const HOLDS_CONNECTION: bool = false;
}

/// A flow value that may cross the network. Anyone can send one, so it proves nothing by itself.
pub trait WireValue: FlowValue {
    /// The HTTP header or gRPC metadata key, in lower case.
    const HEADER: &'static str;

    /// The header's text, in visible ASCII.
    fn to_header(&self) -> String;

    /// Reads a header. `Ok(None)` ignores it.
    fn from_header(text: &str) -> Result<Option<Self>, Fault>;
}

type Values = Option<Arc<Node>>;

struct Node {
    parent: Values,
    key: TypeId,
    follows_spawn: bool,
    holds_connection: bool,
    /// How many calls were under way when the value was set.
    depth: usize,
    /// `None` hides the values of this type further out.
    value: Option<Arc<dyn Any + Send + Sync>>,
}

impl Node {
    fn unlinked<V: FlowValue>(value: Option<Arc<dyn Any + Send + Sync>>) -> Self {
        let (key, follows_spawn) = (TypeId::of::<V>(), V::FOLLOWS_SPAWN);
        Self {
            parent: None,
            key,
            follows_spawn,
            holds_connection: V::HOLDS_CONNECTION,
            depth: 0,
            value,
        }
    }
}

#[derive(Clone, Default)]
struct State {
    values: Values,
    calls: Vec<&'static JoinPoint>,
}

thread_local! {
    static CURRENT: RefCell<State> = const { RefCell::new(State { values: None, calls: Vec::new() }) };
}

fn nodes(values: &Values) -> impl Iterator<Item = &Node> {
    std::iter::successors(values.as_deref(), |node| node.parent.as_deref())
}

/// The current value of type `V`.
pub fn get<V: FlowValue>() -> Option<V> {
    CURRENT.with_borrow(|state| {
        let node = nodes(&state.values).find(|node| node.key == TypeId::of::<V>())?;
        node.value.as_ref()?.downcast_ref().cloned()
    })
}

/// The innermost method or route that is being called.
pub fn join_point() -> Option<&'static JoinPoint> {
    CURRENT.with_borrow(|state| state.calls.last().copied())
}

/// Whether any call under way, the current one included, passes `test`.
pub(crate) fn is_inside(test: impl Fn(&'static JoinPoint) -> bool) -> bool {
    CURRENT.with_borrow(|state| state.calls.iter().copied().any(test))
}

pub(crate) fn holds_connection() -> bool {
    CURRENT.with_borrow(|state| nodes(&state.values).any(|node| node.holds_connection))
}

/// The current value of type `V`, unless a call that passes `test` has begun since it was set.
fn get_unless_inherited<V: FlowValue>(test: impl Fn(&'static JoinPoint) -> bool) -> Option<V> {
    CURRENT.with_borrow(|state| {
        let node = nodes(&state.values).find(|node| node.key == TypeId::of::<V>())?;
        let is_inherited = state.calls.iter().copied().skip(node.depth).any(test);
        node.value.as_ref().filter(|_| !is_inherited)?.downcast_ref().cloned()
    })
}

/// Runs `future` with `value` in the flow.
pub fn with<V: FlowValue, F: Future>(value: V, future: F) -> Scoped<F> {
    Scoped::new::<V>(Some(Arc::new(value)), future)
}

/// Runs `future` with no value of type `V` in the flow.
pub fn without<V: FlowValue, F: Future>(future: F) -> Scoped<F> {
    Scoped::new::<V>(None, future)
}

/// Spawns a task that sees the current span and the values that follow a spawn.
pub fn spawn<F>(future: F) -> tokio::task::JoinHandle<F::Output>
where
    F: Future<Output: Send> + Send + 'static,
{
    let mut flow = Flow::current();
    let values = flow.state.values.take();
    let following: Vec<_> = nodes(&values).filter(|node| node.follows_spawn).collect();
    for node in following.into_iter().rev() {
        let (parent, value) = (flow.state.values.take(), node.value.clone());
        flow.state.values = Some(Arc::new(Node { parent, value, ..*node }));
    }
    tokio::spawn(flow.scope(future))
}

/// A whole flow, captured to continue the same call on another thread or task.
#[derive(Clone)]
pub struct Flow {
    state: State,
    span: Span,
}

impl Flow {
    /// The flow of the code that is running.
    pub fn current() -> Self {
        Self { state: CURRENT.with_borrow(State::clone), span: Span::current() }
    }

    /// The same flow with `value` added.
    #[must_use]
    pub fn with<V: FlowValue>(mut self, value: V) -> Self {
        let (parent, depth) = (self.state.values.take(), self.state.calls.len());
        let node = Node { parent, depth, ..Node::unlinked::<V>(Some(Arc::new(value))) };
        self.state.values = Some(Arc::new(node));
        self
    }

    /// Runs `future` in this flow, in place of whichever polls it.
    pub fn scope<F: Future>(self, future: F) -> impl Future<Output = F::Output> {
        Replaced { state: self.state, future }.instrument(self.span)
    }
}

pub(crate) fn resume<F: Future + Send + 'static>(
    flow: Option<Flow>,
    future: F,
) -> BoxFuture<'static, F::Output> {
    match flow {
        Some(flow) => Box::pin(flow.scope(future)),
        None => Box::pin(future),
    }
}

/// Runs its closure when dropped, so that a panic restores the flow too.
struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

pin_project! {
    /// The future of [`with`] and [`without`].
    pub struct Scoped<F> {
        // Linked to its parent at the first poll, when the surrounding flow is known.
        unlinked: Option<Node>,
        values: Values,
        #[pin]
        future: F,
    }
}

impl<F> Scoped<F> {
    fn new<V: FlowValue>(value: Option<Arc<dyn Any + Send + Sync>>, future: F) -> Self {
        Self { unlinked: Some(Node::unlinked::<V>(value)), values: None, future }
    }
}

impl<F: Future> Future for Scoped<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        if let Some(node) = this.unlinked.take() {
            let (parent, depth) =
                CURRENT.with_borrow(|state| (state.values.clone(), state.calls.len()));
            *this.values = Some(Arc::new(Node { parent, depth, ..node }));
        }
        let mut swap =
            || CURRENT.with_borrow_mut(|state| std::mem::swap(&mut state.values, this.values));
        swap();
        let _restore = OnDrop(swap);
        this.future.poll(context)
    }
}

pin_project! {
    struct Replaced<F> {
        state: State,
        #[pin]
        future: F,
    }
}

impl<F: Future> Future for Replaced<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        let mut swap = || CURRENT.with_borrow_mut(|state| std::mem::swap(state, this.state));
        swap();
        let _restore = OnDrop(swap);
        this.future.poll(context)
    }
}

/// Runs `future` as a call to `point`. Nested polls rebuild the stack of calls, so this allocates
/// nothing.
#[inline]
pub(crate) fn enter<F: Future + Unpin>(
    point: &'static JoinPoint,
    mut future: F,
) -> impl Future<Output = F::Output> {
    std::future::poll_fn(move |context| {
        CURRENT.with_borrow_mut(|state| state.calls.push(point));
        let _restore = OnDrop(|| CURRENT.with_borrow_mut(|state| _ = state.calls.pop()));
        Pin::new(&mut future).poll(context)
    })
}
