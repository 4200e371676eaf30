//! Keeps connections from using up the file descriptors that the store needs too.

/// How many connections the process can hold, up to `wanted`.
///
/// Most systems start a process with room for 1,024 descriptors and let it ask for more.
#[cfg(unix)]
pub(super) fn raise_limit(wanted: usize) -> usize {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    /// For files, the store's connections and the connections that are being refused.
    const SPARE: u64 = 256;

    let needed = (wanted as u64).saturating_add(SPARE);
    let Rlimit { current: Some(current), maximum } = getrlimit(Resource::Nofile) else {
        return wanted;
    };
    let most = needed.min(maximum.unwrap_or(u64::MAX));
    let raise = || setrlimit(Resource::Nofile, Rlimit { current: Some(most), maximum }).is_ok();
    let limit = if current < most && raise() { most } else { current };
    if limit >= needed {
        return wanted;
    }
    let connections = (limit - SPARE.min(limit / 2)) as usize;
    if connections < wanted {
        tracing::warn!(connections, wanted, limit, "the limit on open files caps the connections");
    }
    connections.min(wanted)
}

#[cfg(not(unix))]
pub(super) fn raise_limit(wanted: usize) -> usize {
    wanted
}
