//! The usual names of columns.
//!
//! A header is compared without case, accents or punctuation. A pattern is a sequence of slots, and
//! a slot is a list of alternatives separated by `|`. A slot that ends in `|` is optional. A field's
//! patterns are listed from the most specific to the least.

use unicode_normalization::UnicodeNormalization;

type Pattern = &'static [&'static str];

/// The patterns of each field, by its JSON path.
pub type Vocabulary = &'static [(&'static str, &'static [Pattern])];

const CASE: &str = "servicerequest|servicerequestsr|serviceorder|service|request|sr|csr|case|caseenquiry|\
    complaint|incident|incidentcase|ticket|issue|report|call|problem|enquiry|inquiry|workorder|311";
const A_CASE: &str = "servicerequest|servicerequestsr|serviceorder|service|request|sr|csr|case|\
    complaint|incident|incidentcase|ticket|issue|report|call|problem|enquiry|inquiry|workorder|311|";
const NUMBER: &str = "number|num|no|nbr|nr|reference|ref|referencenumber";
const WHEN: &str = "datetime|dateandtime|dttm|timestamp|date|dt|ts|at|on|ondate|";
const DATE: &str = "datetime|dateandtime|timestamp|date|dt";
const OF: &str = "of|";
const ZONE: &str = "local|utc|gmt|est|et|";
const OPENED: &str = "opened|open|opening|created|create|creation|requested";
const RECEIVED: &str = "received|receive|recvd|receipt|reported|submitted|submit|submission|filed|\
    filing|entered|entry|logged|initiated|init|intake|lodged|raised|registered|added|add";
const CLOSED: &str = "closed|close|closing|closure";
const RESOLVED: &str = "completed|complete|completion|resolved|finished";
const SITE: &str = "incident|location|site|property|facility|physical|problem|request|service|sr|case|\
    complaint|address|";
const PLACE: &str = "healthunit|unit|facility|hospital|clinic|site|provider|center|centre|healthcenter|\
    organization|location";
const PERSON: &str = "reporter|complainant|caller|requester|requestor|citizen";
const ILLNESS: &str = "disease|condition|illness|diagnosis|disorder";

const STREET: &[Pattern] = &[
    &[SITE, "street|full|", "address|addr", "1|line1|"],
    &["sr|incident|request|case|complaint", "location"],
    &["location", "streetname|street"],
    &[SITE, "street", "name|"],
    &["location", "1|"],
];
const HOUSE_NUMBER: &[Pattern] = &[&[SITE, "house|street|st|building|civic", "number|num|no|nbr"]];
const CITY: &[Pattern] = &[&[SITE, "city|town|citytown|municipality", "name|"]];
const STATE: &[Pattern] = &[&[SITE, "state|province|stateprovince", "code|"]];
const ZIP: &[Pattern] =
    &[&[SITE, "zip|zipcode|zip5|zipcodes|postalcode|postcode|postal|zippostalcode"]];
const NEIGHBORHOOD: &[Pattern] =
    &[&[SITE, "neighborhood|neighbourhood", "name|"], &["analysisneighborhood|suburb|borough"]];
const COMPLEMENT: &[Pattern] = &[&[SITE, "address", "2|line2"], &["apartment|apt|suite"]];

/// Columns of 311 systems and complaint registers.
pub const COMPLAINTS: Vocabulary = &[
    (
        "reference",
        &[
            &[CASE, NUMBER],
            &["unique", "key|id"],
            &[CASE, "id|key"],
            &["reference|ref|tracking|confirmation", "number|num|no|id|code|"],
            &[A_CASE, "record|", "id"],
        ],
    ),
    (
        "openedAt",
        &[
            &[A_CASE, OPENED, "datetime|dateandtime|dttm|timestamp", ZONE],
            &[A_CASE, OPENED, WHEN, ZONE],
            &[DATE, OF, A_CASE, OPENED, ZONE],
            &[A_CASE, RECEIVED, WHEN, ZONE],
            &[DATE, OF, A_CASE, RECEIVED, ZONE],
            &[CASE, DATE, ZONE],
            &[DATE, OF, CASE],
            &[DATE, ZONE],
            &[A_CASE, OPENED, "time"],
            &[A_CASE, RECEIVED, "time"],
            &["time|when", OPENED],
            &["time|when", RECEIVED],
            &["start|started", DATE],
        ],
    ),
    (
        "openedAt.time",
        &[
            &[A_CASE, OPENED, "time"],
            &[A_CASE, RECEIVED, "time"],
            &["time", OPENED],
            &["time", RECEIVED],
            &[A_CASE, "time"],
        ],
    ),
    (
        "closedAt",
        &[
            &[A_CASE, CLOSED, "datetime|dateandtime|dttm|timestamp", ZONE],
            &[A_CASE, "actual|", CLOSED, DATE, ZONE],
            &[DATE, OF, A_CASE, CLOSED, ZONE],
            &[A_CASE, "actual|", RESOLVED, DATE, ZONE],
            &[DATE, OF, A_CASE, RESOLVED, ZONE],
            &[A_CASE, "resolution", DATE],
            &[DATE, OF, "resolution"],
            &[A_CASE, CLOSED, WHEN, ZONE],
            &[A_CASE, RESOLVED, WHEN, ZONE],
            &[A_CASE, CLOSED, "time"],
            &["time|when", CLOSED],
        ],
    ),
    ("closedAt.time", &[&[A_CASE, CLOSED, "time"], &[A_CASE, RESOLVED, "time"], &["time", CLOSED]]),
    (
        "category",
        &[
            &["complaint", "type|category"],
            &[A_CASE, "category", "name|"],
            &[CASE, "type", "name|description|desc|"],
            &["typeof|natureof", CASE],
            &["service", "name|codedescription"],
            &["type", "name|"],
            &["problem|issue|topic|service|nature|classification"],
            &["sr", "description"],
            &["case", "title|summary"],
            &["reason|subject"],
        ],
    ),
    (
        "description",
        &[
            &["public|", "description|desc|narrative"],
            &["complaint|request|case|issue|problem|incident|ticket", "description|desc|narrative"],
            &["descriptor", "1|"],
            &[A_CASE, "details|detail|text"],
            &["descriptionof|detailsof", CASE],
            &[A_CASE, "comments|comment|notes|remarks|summary|message|title"],
            &[A_CASE, "subtype|subcategory"],
            &["complaint"],
            &[CASE, "type|description"],
        ],
    ),
    (
        "situation",
        &[
            &[A_CASE, "current|", "status"],
            &[A_CASE, "status", "description|desc|name"],
            &[CASE, "state"],
        ],
    ),
    (
        "opinion",
        &[
            &[A_CASE, "resolution", "description|desc|notes|summary|details|"],
            &["status|closure|closing|close", "notes|note|reason|comments"],
            &[A_CASE, "outcome|disposition|actiontaken|findings|response|result"],
        ],
    ),
    ("address.street", STREET),
    ("address.street.number", HOUSE_NUMBER),
    ("address.complement", COMPLEMENT),
    ("address.neighborhood", NEIGHBORHOOD),
    ("address.city", CITY),
    ("address.state", STATE),
    ("address.zip", ZIP),
    ("reporter.name", &[&[PERSON, "name|"]]),
    ("reporter.email", &[&[PERSON, "email", "address|"]]),
    ("reporter.phone", &[&[PERSON, "phone|telephone", "number|"]]),
    ("details.food.establishment", &[&["establishment|restaurant|business", "name|"]]),
    ("details.animal.animal", &[&["animal|species", "type|"]]),
];

/// Columns of lists of hospitals and clinics.
pub const HEALTH_UNITS: Vocabulary = &[
    (
        "name",
        &[&[PLACE, "name"], &["nameof", PLACE], &["facname|healthunit|facility|hospital|clinic"]],
    ),
    ("kind", &[&[PLACE, "type|category"], &["typeof", PLACE], &["type|category"]]),
    (
        "specialties",
        &[&[
            "medical|",
            "specialties|specialty|specialities|speciality|services|service",
            "offered|provided|",
        ]],
    ),
    ("phone", &[&["main|contact|facility|", "phone|telephone|tel", "number|"]]),
    ("address.street", STREET),
    ("address.street.number", HOUSE_NUMBER),
    ("address.city", CITY),
    ("address.state", STATE),
    ("address.zip", ZIP),
];

/// Columns of lists of diseases.
pub const DISEASES: Vocabulary = &[
    ("name", &[&[ILLNESS, "name|"], &["preferred|", "label|title|term"]]),
    ("reference", &[&["icd|icd10|icd11|snomed|mesh|do|disease", "code|id|"], &["code"]]),
    ("description", &[&[ILLNESS, "description"], &["definition|summary|overview|desc"]]),
    ("symptoms", &[&["common|signsand|signs|", "symptoms|symptom"], &["signs"]]),
];

/// A header without case, accents or punctuation.
pub fn normalize(header: &str) -> String {
    let letters =
        header.nfkd().filter(|c| c.is_alphanumeric() || *c == '#').flat_map(char::to_lowercase);
    letters.collect::<String>().replace('#', "number")
}

/// Whether the column of a street is named as one that has the house number too.
pub fn is_whole_address(header: &str) -> bool {
    let name = normalize(header);
    name.contains("addr") || !name.contains("street")
}

/// How well a normalized header names a field; 0 is best, and is the field's own path.
pub fn rank(header: &str, own_name: &str, patterns: &[Pattern]) -> Option<usize> {
    if header == own_name {
        return Some(0);
    }
    patterns.iter().position(|pattern| fits(header, pattern)).map(|index| index + 1)
}

fn fits(header: &str, slots: &[&str]) -> bool {
    let Some((slot, later)) = slots.split_first() else { return header.is_empty() };
    slot.split('|').any(|choice| header.strip_prefix(choice).is_some_and(|rest| fits(rest, later)))
}
