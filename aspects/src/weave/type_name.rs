/// A type's name without module paths.
pub(crate) fn short_name<T: ?Sized>() -> String {
    let name = std::any::type_name::<T>().replace("::{{closure}}", "");
    name.split_inclusive(['<', '>', ',', ' ', '(', ')'])
        .filter_map(|part| part.rsplit("::").next())
        .collect()
}
