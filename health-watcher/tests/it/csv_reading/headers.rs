use std::collections::BTreeMap;

use super::*;

fn mapped(mappings: &[&str]) -> Hints {
    Hints { mappings: mappings.iter().map(|mapping| mapping.parse().unwrap()).collect(), ..hints() }
}

#[test]
fn columns_are_recognised_by_the_kind_of_their_names() {
    let fields = [
        "reference",
        "openedAt",
        "closedAt",
        "category",
        "description",
        "situation",
        "opinion",
        "address.street",
        "address.zip",
    ];
    // The names of those fields, and columns that only look like them.
    for (names, decoys) in [
        (
            "Unique Key,Created Date,Closed Date,Problem (formerly Complaint Type),Problem Detail (formerly Descriptor),Status,Resolution Description,Incident Address,Incident Zip",
            "Due Date,Location Type,Street Name,Address Type,School Zip,Resolution Action Updated Date,Location",
        ),
        (
            "ServiceRequestNum,CreatedDate,CloseDate,SRType,,SRStatus,Outcome,Address,ZipCode",
            "SRRecordID,StatusDate,MethodReceived",
        ),
        (
            "SR_NUMBER,CREATED_DATE,CLOSED_DATE,SR_TYPE,,STATUS,,STREET_ADDRESS,ZIP_CODE",
            "PARENT_SR_NUMBER,CREATED_HOUR,STREET_NUMBER,STREET_NAME",
        ),
        (
            "case_enquiry_id,open_dt,closed_dt,type,case_title,case_status,closure_reason,location_street_name,location_zipcode",
            "target_dt,subject,reason,location",
        ),
        (
            "CaseID,Opened,Closed,Category,Request Details,Status,Status Notes,Address,",
            "Updated,Request Type,Street",
        ),
        (
            "service_request_id,requested_datetime,,service_name,description,status,status_notes,address,zipcode",
            "service_code,updated_datetime,address_id",
        ),
        (
            "SERVICEREQUESTID,ADDDATE,RESOLUTIONDATE,SERVICECODEDESCRIPTION,DETAILS,SERVICEORDERSTATUS,,STREETADDRESS,ZIPCODE",
            "OBJECTID,SERVICEDUEDATE,SERVICEORDERDATE",
        ),
        (
            "Service Request (SR) Number,Created Date,Close Date,SR Description,,SR Status,,SR Location,Zip Code",
            "Status Change Date,Street Name",
        ),
        (
            "Request #,Date / Time Opened,Date / Time Closed,Request Type,,Status,,Address,ZIP",
            "Contact Type",
        ),
        (
            "Complaint No.,Date Received,Completion Date,Type of Complaint,Comments,Current Status,Disposition,Site Address,Postal Code",
            "ID,Date",
        ),
    ] {
        let reader = open(format!("{decoys},{names}\n"), &hints()).unwrap();
        let expected: BTreeMap<_, _> = fields
            .into_iter()
            .map(str::to_owned)
            .zip(names.split(','))
            .filter(|(_, name)| !name.is_empty())
            .collect();
        assert_eq!(reader.columns().collect::<BTreeMap<_, _>>(), expected);
    }
}

#[test]
fn a_mapping_overrides_adds_and_removes() {
    let hints = mapped(&["openedAt=when SEEN", "description=Type", "address.zip="]);
    let reader = open("A title\nOpened,When seen?,Type,Zip\n", &hints).unwrap();
    assert_eq!(
        reader.columns().map(|(field, column)| format!("{field}={column}")).collect::<Vec<_>>(),
        ["description=Type", "openedAt=When seen?"]
    );
}

#[test]
fn without_an_opening_date_the_columns_and_the_option_are_shown() {
    assert_eq!(
        refusal("Titel\nWann;Was\n2018-01-22;Ratte\n", &hints()),
        "no column was recognised as openedAt; name it with --map openedAt=COLUMN\nthe columns are: \"Wann\", \"Was\""
    );
}

#[test]
fn a_wrong_mapping_is_never_ignored() {
    let refused = |mappings| refusal("Opened,Type\n", &mapped(mappings));
    assert!(refused(&["zip=Type"]).contains("did you mean address.zip?"));
    assert!(refused(&["category=Sort"]).contains("the file has no column \"Sort\""));
    assert!(refused(&["category=Type", "category=Opened"]).contains("twice"));
}
