//! Fails the build on a misplaced annotation, a method without `Access`, or a forbidden import.

fn main() {
    tower_aspects_annotations::check();
}
