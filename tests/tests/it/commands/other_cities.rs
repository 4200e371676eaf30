//! Made-up rows in the styles of other systems' exports.

use super::shell::Shell;

/// The same closed complaint about rats at 12 Mill Lane, opened at 14:30 on 25 March in New York.
const STYLES: &[&str] = &[
    "case_enquiry_id,open_dt,target_dt,closed_dt,ontime,case_status,case_title,subject,reason,type,location,location_street_name,location_zipcode\n\
     4711,2021-03-25 14:30:00,2021-04-24 14:30:00,2021-03-26 09:00:00,ONTIME,Closed,Rodent Activity,Inspectional Services,Environmental Services,Rodent Activity,12 Mill Lane  Riverton  MA  02119,12 Mill Lane,2119.0\n",
    "SR_NUMBER,SR_TYPE,SR_SHORT_CODE,STATUS,CREATED_DATE,LAST_MODIFIED_DATE,CLOSED_DATE,STREET_ADDRESS,CITY,STATE,ZIP_CODE,STREET_NUMBER,STREET_NAME\n\
     4711,Rodent Baiting/Rat Complaint,SGA,Completed,03/25/2021 02:30:00 PM,03/27/2021 08:00:00 AM,03/26/2021 09:00:00 AM,12 Mill Lane,Riverton,MA,02119,12,Mill\n",
    "service_request_id,status,status_notes,service_name,service_code,requested_datetime,updated_datetime,closed_datetime,address,zipcode\n\
     4711,closed,Baited,Rat Sighting,SR-1,2021-03-25T18:30:00Z,2021-03-27T00:00:00Z,2021-03-26T13:00:00+00,12 Mill Lane,02119\n",
    "\u{feff}X,Y,OBJECTID,SERVICEREQUESTID,SERVICECODEDESCRIPTION,ADDDATE,RESOLUTIONDATE,SERVICEORDERSTATUS,STREETADDRESS,ZIPCODE\n\
     -77.0,38.9,1,4711,Rodent Inspection and Treatment,2021/03/25 18:30:00+00,2021/03/26 13:00:00+00,CLOSED,12 Mill Lane,2119\n",
    "CASE ID,SOURCE,REQUEST TYPE,CATEGORY,CREATION DATE,CREATION TIME,STATUS,CLOSED DATE,STREET ADDRESS,ZIP CODE\n\
     4711,PHONE,Infestation,Animals / Pets,03/25/2021,02:30 PM,RESOLVED,03/26/2021,12 Mill Lane,02119\n",
    "Environmental health: complaints\r\nPrinted 1 April 2021\r\n\r\n\
     Complaint No.;Date Received;Nature of Complaint;House No;Street;Postal Code;Date Closed\r\n\
     4711;25.03.21 14:30;Mice;12;Mill Lane;02119;26.03.21\r\n;;;;;;\r\n",
    "Ticket #\tTicket Created Date Time\tTicket Closed Date Time\tIssue Type\tTicket Status\tStreet Address\tZip Code\n\
     4711\tMarch 25, 2021 at 2:30 PM\t26-Mar-21\tDead Animal\tClosed - Resolved\t12 Mill Lane\t02119\n",
    "id,created_at,closed_at,issue_type,status,address,zip\n\
     4711,1616697000000,1616763600000,Rats,Closed,12 Mill Lane,02119\n",
];

#[test]
fn one_complaint_reads_the_same_in_each_systems_style() {
    for style in STYLES {
        let shell = Shell::new();
        let counts = shell.import(style, &["--timezone", "America/New_York"]).counts();
        assert_eq!(counts, [1, 0, 0, 0], "{style}");
        let query = "reference=4711&kind=animal&situation=closed&openedAt=2021-03-25T18:30:00Z\
            &closedAt=2021-03-26&address.street=12 Mill Lane&address.zip=02119";
        assert_eq!(shell.count(query), 1, "{style}{:?}", shell.list(""));
    }
}

#[test]
fn rows_without_a_reference_are_told_apart_by_columns_that_are_not_imported() {
    let shell = Shell::new();
    let rows = "date,type,ward\n2021-03-25,Rats,1\n2021-03-25,Rats,2\n2021-03-25,Rats,2\n";
    assert_eq!(shell.import(rows, &[]).counts(), [2, 1, 0, 0]);
    let saved_again = ";Ward;Type;Date\r\n1; 2.0 ;Rats;25/03/2021\r\n2;1;Rats;25/03/2021\r\n";
    assert_eq!(shell.import(saved_again, &[]).counts(), [0, 2, 0, 0]);
}
