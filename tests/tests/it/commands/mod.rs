//! The commands of the real program, on a database and through a server.

mod accounts;
mod complaints;
mod exporting;
mod import_keys;
mod importing;
mod inspection;
mod options;
mod other_cities;
mod shared_data;
mod shell;
