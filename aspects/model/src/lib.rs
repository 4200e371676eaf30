//! One description of each type: fields, facets, relations, changes and criteria.
