//! The REST API of the real program, asked directly and through a web tier.

mod city_files;
mod complaints;
mod errors;
mod lists;
mod pages;
mod register;
mod resources;
mod site;
