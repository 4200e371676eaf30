//! Write business code behind a facade trait and weave the rest onto it as tower layers.
