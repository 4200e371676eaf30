// Every documented path of release 0.1.0, as rustdoc listed it.

use tower_aspects::{
    Advice as _, AdviceLayer as _, AdviceService as _, AfterFailing as _, AfterReturning as _,
    Annotation as _, Around as _, Before as _, BeforeFn as _, Binder as _, Call as _,
    CallService as _, Concern as _, DeliverTwice as _, Facade as _, Failure as _, Fault as _,
    FaultKind as _, Handle as _, HandleErrors as _, Idempotent as _, JoinPoint as _, Kind as _,
    Load as _, LoadLevel as _, Method as _, Metrics as _, Model as _, Next as _, Outcome as _,
    Pointcut as _, Proceed as _, Profile as _, Receipt as _, Repository as _, SyncRemote as _,
    SyncState as _, Target as _, Throttle as _, TimeLimit as _, Trace as _, Tracked as _,
    ValidateArguments as _, ValidateWorded as _, Weave as _, WeaveError as _, after_failing as _,
    after_returning as _, all_matches as _, annotated as _, around as _, before as _, facade as _,
    flow as _, model as _, pointcut as _, rules as _, storage as _, sync as _, weave as _,
};
use tower_aspects::flow::{
    Deadline as _, Flow as _, FlowValue as _, IdempotencyKey as _, Peer as _, Principal as _,
    Scoped as _, Token as _, TraceContext as _, WireValue as _, get as _, join_point as _,
    spawn as _, with as _, without as _,
};
use tower_aspects::model::{
    Annotation as _, Annotations as _, Bytes as _, Change as _, ChangeError as _, Condition as _,
    Criteria as _, Date as _, Deferred as _, Entity as _, Id as _, Many as _, Model as _,
    NotLoaded as _, Order as _, Owned as _, Page as _, Property as _, Ref as _, Secret as _,
    Timestamp as _, Violation as _, Violations as _, facet as _, json as _, query as _,
    reflect as _, schema as _, validate as _,
};
use tower_aspects::model::facet::{
    Breach as _, Catalog as _, ConstraintManager as _, CustomFacet as _, EntityKey as _,
    Facet as _, Facets as _, Kind as _, Messages as _, Remedy as _, Repair as _, Validator as _,
    check_declarations as _, check_value as _, repairs as _, validate as _,
};
use tower_aspects::model::json::{
    Error as _, Json as _, Unreadable as _, from_slice as _, read as _, to_value as _, to_vec as _,
};
use tower_aspects::model::query::{
    Condition as _, Criteria as _, DEFAULT_PAGE_SIZE as _, Filter as _, Group as _, GroupBy as _,
    Grouping as _, Key as _, MAX_PAGE_SIZE as _, Order as _, Position as _, PublicField as _,
    Query as _, QueryError as _, Sort as _, SortKey as _, Test as _, TimeZone as _, decode as _,
    fold as _, limits as _,
};
use tower_aspects::model::query::limits::{
    FILTERS as _, LIST_LENGTH as _, PATH_DEPTH as _, RELATIONS as _, SORTS as _, VALUES as _,
    VALUE_LENGTH as _,
};
use tower_aspects::model::reflect::{
    Choice as _, ChoiceMut as _, ChoiceValue as _, Described as _, Enumeration as _, Field as _,
    Fields as _, IntKind as _, IntSlot as _, Link as _, List as _, ListMut as _, Map as _,
    MapMut as _, Mismatch as _, Object as _, Optional as _, Part as _, Path as _, Queryable as _,
    Record as _, RecordValue as _, Role as _, Segment as _, Shape as _, Slot as _,
    UnknownField as _, Value as _, Variant as _, View as _, get as _, set as _,
};
use tower_aspects::model::schema::{
    Direction as _, Schemas as _, document as _,
};
use tower_aspects::pointcut::{
    Pointcut as _, all as _, annotated as _, annotated_where as _, cflow as _, commands as _,
    internal as _, named as _, queries as _, route as _, with_secrets as _, within as _,
    workflows as _,
};
use tower_aspects::storage::{
    Row as _, Select as _, Storage as _,
};
use tower_aspects::sync::{
    Editing as _, OnWrite as _, SyncRemote as _, SyncState as _, Tracked as _, WriteHook as _,
    flush as _,
};
use tower_aspects::weave::{
    Implements as _, MethodReport as _, Report as _, Stack as _, Weave as _, WeaveError as _,
    WithAdvice as _, WithLayer as _, WovenAspect as _,
};
use tower_aspects_annotations::{
    Annotation as _, Checker as _, Diagnostic as _, Element as _, Error as _, Location as _,
    Related as _, Report as _, Severity as _, Site as _, Syntax as _, Target as _, Validator as _,
    Value as _, Violation as _, check as _, syn as _,
};
use tower_aspects_distribution::{
    forms as _, grpc as _, http as _, rest as _, serve as _,
};
use tower_aspects_distribution::forms::{
    Editor as _, EditorError as _, Form as _, Posted as _, STYLESHEET as _, Screen as _,
};
use tower_aspects_distribution::grpc::{
    Client as _, ClientBuilder as _, ClientError as _, Codec as _, Contract as _,
    ContractBuilder as _, ContractError as _, Server as _, Update as _, connect as _,
};
use tower_aspects_distribution::http::{
    CriteriaOptions as _, CriteriaQuery as _, ErrorPages as _, Failed as _, Http as _,
    InvalidNetwork as _, Network as _, Problem as _, ProblemDocuments as _, ReadBody as _,
    RequestFlow as _, RouteLayer as _, RouteService as _, Routes as _, TrustedProxies as _,
};
use tower_aspects_distribution::rest::{
    Api as _, BindError as _, Json as _,
};
use tower_aspects_distribution::serve::{
    Listener as _,
};
use tower_aspects_macros::{
    Annotation as _, Failure as _, Model as _, StandaloneAnnotation as _, StandaloneModel as _,
    annotated as _, facade as _, rules as _,
};
use tower_aspects_model::{
    Annotation as _, Annotations as _, Bytes as _, Change as _, ChangeError as _, Condition as _,
    Criteria as _, Date as _, Deferred as _, Entity as _, Id as _, Many as _, Model as _,
    NotLoaded as _, Order as _, Owned as _, Page as _, Property as _, Ref as _, Secret as _,
    Timestamp as _, Violation as _, Violations as _, facet as _, json as _, query as _,
    reflect as _, schema as _, validate as _,
};
use tower_aspects_model::facet::{
    Breach as _, Catalog as _, ConstraintManager as _, CustomFacet as _, EntityKey as _,
    Facet as _, Facets as _, Kind as _, Messages as _, Remedy as _, Repair as _, Validator as _,
    check_declarations as _, check_value as _, repairs as _, validate as _,
};
use tower_aspects_model::json::{
    Error as _, Json as _, Unreadable as _, from_slice as _, read as _, to_value as _, to_vec as _,
};
use tower_aspects_model::query::{
    Condition as _, Criteria as _, DEFAULT_PAGE_SIZE as _, Filter as _, Group as _, GroupBy as _,
    Grouping as _, Key as _, MAX_PAGE_SIZE as _, Order as _, Position as _, PublicField as _,
    Query as _, QueryError as _, Sort as _, SortKey as _, Test as _, TimeZone as _, fold as _,
    limits as _,
};
use tower_aspects_model::query::limits::{
    FILTERS as _, LIST_LENGTH as _, PATH_DEPTH as _, RELATIONS as _, SORTS as _, VALUES as _,
    VALUE_LENGTH as _,
};
use tower_aspects_model::reflect::{
    Choice as _, ChoiceMut as _, ChoiceValue as _, Described as _, Enumeration as _, Field as _,
    Fields as _, IntKind as _, IntSlot as _, Link as _, List as _, ListMut as _, Map as _,
    MapMut as _, Mismatch as _, Object as _, Optional as _, Path as _, Queryable as _, Record as _,
    RecordValue as _, Role as _, Segment as _, Shape as _, Slot as _, UnknownField as _,
    Value as _, Variant as _, View as _, get as _, set as _,
};
use tower_aspects_model::schema::{
    Direction as _, Schemas as _, document as _,
};
use tower_aspects_persistence::{
    Cache as _, Cached as _, Connection as _, EmbeddedMigrations as _, Isolation as _,
    OpenError as _, OpenErrorKind as _, Propagation as _, Store as _, StoreBuilder as _,
    Tables as _, Transaction as _, after_commit as _, record_statements as _, tables as _,
};
use health_watcher::{
    api as _, cli as _, contract as _, demo as _, export as _, import as _, pages as _,
    server as _, storage as _, wiring as _,
};
use health_watcher::api::{
    router as _, table as _,
};
use health_watcher::cli::{
    main as _,
};
use health_watcher::contract::{
    contract as _,
};
use health_watcher::demo::{
    fill as _,
};
use health_watcher::export::{
    BYTE_ORDER_MARK as _, complaints as _, fields as _, formula as _, matching as _,
};
use health_watcher::export::fields::{
    Field as _, of as _,
};
use health_watcher::export::formula::{
    escape as _, unescape as _,
};
use health_watcher::import::{
    Complaints as _, Counts as _, DateOrder as _, Destination as _, Diseases as _,
    HealthUnits as _, Hints as _, Import as _, MAX_CELL_BYTES as _, MAX_ROW_BYTES as _,
    Mapping as _, Notice as _, Reader as _, Row as _, Schema as _, Source as _, Stopped as _,
    Target as _, Unreadable as _, meaning as _,
};
use health_watcher::import::meaning::{
    kind as _, situation as _,
};
use health_watcher::pages::{
    PageSettings as _, router as _,
};
use health_watcher::server::{
    ServeOptions as _, router as _, serve as _,
};
use health_watcher::storage::{
    open as _,
};
use health_watcher::wiring::{
    Backend as _, Facades as _, Location as _, Settings as _,
};
use health_watcher_business::{
    Access as _, Action as _, Address as _, Animal as _, Band as _, Caller as _, Citizens as _,
    CitizensFacade as _, CitizensReply as _, CitizensRequest as _, Clock as _, Complaint as _,
    ComplaintKind as _, ComplaintRecord as _, Credential as _, Dashboard as _, Decision as _,
    Desk as _, Details as _, Disease as _, DiseaseRecord as _, Draft as _, Employee as _,
    Error as _, Filed as _, Food as _, Guide as _, GuideFacade as _, GuideReply as _,
    GuideRequest as _, HealthUnit as _, HealthUnitRecord as _, HistoryEntry as _, Imported as _,
    Keeper as _, LONGEST_PASSWORD as _, NewEmployee as _, Outbreak as _, Pass as _, Passwords as _,
    Place as _, Progress as _, Reporter as _, SHORTEST_PASSWORD as _, Session as _, SignedIn as _,
    Situation as _, Special as _, Specialty as _, Staff as _, StaffFacade as _, StaffReply as _,
    StaffRequest as _, Symptom as _, TEXT_LIMIT as _, TrackingCode as _, Vault as _,
    VaultFacade as _, VaultReply as _, VaultRequest as _, Week as _,
};
