//! One call through five aspects that do nothing.

#![allow(non_snake_case, reason = "the functions that aspect-rs generates")]

use std::hint::black_box;

use anyhow::{Result, ensure};
use aspect_macros::aspect;
use futures_util::FutureExt;
use tests::pass_through::{Counter, five_aspects};

use crate::measure::{Session, repeat};
use crate::report::{Row, Target};

struct Nothing;

impl aspect_core::Aspect for Nothing {}

#[aspect(Nothing)]
#[aspect(Nothing)]
#[aspect(Nothing)]
#[aspect(Nothing)]
#[aspect(Nothing)]
fn next(number: u64) -> u64 {
    number + 1
}

// On an async fn, aspect-rs never calls `around`: an aspect only looks on, before and after.
#[aspect(Nothing)]
#[aspect(Nothing)]
#[aspect(Nothing)]
#[aspect(Nothing)]
#[aspect(Nothing)]
async fn next_observed(number: u64) -> u64 {
    number + 1
}

pub fn run(session: &mut Session) -> Result<()> {
    let counter = five_aspects();
    let ours = || counter.next(black_box(1)).now_or_never();
    let around = || next(black_box(1));
    let observed = || next_observed(black_box(1)).now_or_never();
    ensure!(ours() == Some(Ok(2)) && around() == 2 && observed() == Some(2));
    let name = "five aspects";
    session.compare(
        Row { name, against: "aspect-rs, around", target: Target::Time(0.75) },
        &mut |window| repeat(window, ours),
        &mut |window| repeat(window, around),
    )?;
    session.compare(
        Row { name, against: "aspect-rs, before and after only", target: Target::None },
        &mut |window| repeat(window, ours),
        &mut |window| repeat(window, observed),
    )
}
