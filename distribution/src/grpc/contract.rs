use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

use heck::ToUpperCamelCase;
use prost::Message;
use tower_aspects::flow::WireValue;
use tower_aspects::model::reflect::{Shape, Slot};
use tower_aspects::{Facade, Failure, JoinPoint, Model};

use super::metadata::Propagator;
use super::protobuf::compile::Compiler;
use super::protobuf::error::ContractError;
use super::protobuf::numbers::Numbers;
use super::protobuf::schema::{FieldType, Method, Schema, Service};

/// A protobuf package with a service for each facade. Servers and clients are both made from it.
/// Cheap to clone.
#[derive(Clone)]
pub struct Contract(pub(super) Arc<Compiled>);

pub(super) struct Compiled {
    pub schema: Schema,
    pub numbers: Numbers,
    pub propagators: Vec<Propagator>,
}

impl Contract {
    /// Starts the contract of a package such as `shop.v1`.
    pub fn builder(package: &str) -> ContractBuilder {
        ContractBuilder {
            package: package.to_owned(),
            numbers: String::new(),
            facades: Vec::new(),
            propagators: Propagator::standard(),
        }
    }

    /// The text of the .proto file.
    pub fn proto(&self) -> String {
        self.0.schema.to_string()
    }

    /// The text that pins every number now in use. See [`ContractBuilder::numbers`].
    pub fn numbers(&self) -> String {
        self.0.numbers.to_string()
    }

    /// An encoded `FileDescriptorSet` with its imports, as `protoc --descriptor_set_out` writes.
    pub fn descriptor_set(&self) -> Vec<u8> {
        self.0.schema.descriptors().encode_to_vec()
    }

    /// The position of the facade's service.
    pub(super) fn service<F: Facade>(&self) -> Result<usize, ContractError> {
        let Schema { services, package, .. } = &self.0.schema;
        services.iter().position(|service| service.facade == TypeId::of::<F>()).ok_or_else(|| {
            let name = F::NAME;
            ContractError(format!(
                "{package} has no service {name}: add `.facade::<{name}Facade>()`"
            ))
        })
    }
}

impl fmt::Debug for Contract {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Contract").field(&self.0.schema.package).finish()
    }
}

/// Gathers the parts of a [`Contract`].
#[must_use]
pub struct ContractBuilder {
    package: String,
    numbers: String,
    facades: Vec<FacadeInfo>,
    propagators: Vec<Propagator>,
}

impl fmt::Debug for ContractBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ContractBuilder").field(&self.package).finish()
    }
}

struct FacadeInfo {
    id: TypeId,
    name: &'static str,
    doc: &'static str,
    points: &'static [JoinPoint],
    replies: Shape,
    error: Shape,
    fault_variant: Option<usize>,
}

impl ContractBuilder {
    /// Adds a service with every method of `F` that is not `#[internal]`.
    pub fn facade<F: Facade>(mut self) -> Self {
        self.facades.push(FacadeInfo {
            id: TypeId::of::<F>(),
            name: F::NAME,
            doc: F::DOC,
            points: F::join_points(),
            replies: <F as Facade>::Reply::SHAPE,
            error: <F as Facade>::Error::SHAPE,
            fault_variant: fault_variant::<<F as Facade>::Error>(),
        });
        self
    }

    /// Pins field numbers to the checked-in text that [`Contract::check`] maintains.
    ///
    /// A field that the text does not list takes the next free number in source order, so without
    /// it, peers agree only if they were built from the same source.
    pub fn numbers(mut self, text: &str) -> Self {
        text.clone_into(&mut self.numbers);
        self
    }

    /// Sends a flow value of your own with each call, beside the token, idempotency key, trace
    /// context, load level and deadline.
    pub fn carry<V: WireValue>(mut self) -> Self {
        self.propagators.push(Propagator::of::<V>());
        self
    }

    /// Compiles the contract.
    pub fn build(self) -> Result<Contract, ContractError> {
        let pinned = Numbers::parse(&self.numbers)?;
        let errors = self.facades.iter().filter_map(|facade| match facade.error {
            Shape::Enum(error) => Some((error.type_id, facade.fault_variant)),
            _ => None,
        });
        let schema = Schema { package: self.package, ..Schema::default() };
        let mut compiler = Compiler { schema, errors: errors.collect() };
        for facade in &self.facades {
            let service = service(&mut compiler, facade, &pinned)?;
            compiler.schema.services.push(service);
        }
        let mut schema = compiler.schema;
        schema.check_names()?;
        let numbers = schema.number(&pinned)?;
        self.propagators.iter().try_for_each(Propagator::check)?;
        Ok(Contract(Arc::new(Compiled { schema, numbers, propagators: self.propagators })))
    }
}

fn fault_variant<E: Failure + Model>() -> Option<usize> {
    let mut error = E::from(Model::blank());
    error.as_fault()?;
    match error.slot() {
        Slot::Enum(choice) => Some(choice.selected()),
        _ => None,
    }
}

fn service(
    compiler: &mut Compiler,
    facade: &FacadeInfo,
    pinned: &Numbers,
) -> Result<Service, ContractError> {
    let mut methods = Vec::new();
    for point in facade.points {
        let on_wire = (!point.is_internal()).then(|| method(compiler, facade, point, pinned));
        methods.push(on_wire.transpose()?);
    }
    let error = match facade.error {
        Shape::Enum(_) | Shape::Record(_) => Some(compiler.single(facade.error)?),
        _ => None,
    };
    let error = if let Some(FieldType::Message(message)) = error { Some(message) } else { None };
    Ok(Service { facade: facade.id, name: facade.name, doc: facade.doc, methods, error })
}

fn method(
    compiler: &mut Compiler,
    facade: &FacadeInfo,
    point: &JoinPoint,
    pinned: &Numbers,
) -> Result<Method, ContractError> {
    let name = point.name().to_upper_camel_case();
    let named = |prefix: &str| ["Request", "Response"].map(|end| format!("{prefix}{name}{end}"));
    // If two facades have a method of the same name, the later one's messages get its facade's name
    // as a prefix.
    let taken = |message: &String| {
        pinned.has_method_with(message)
            || compiler.schema.messages.iter().any(|known| known.name == *message)
    };
    let [request, response] = match pinned.method(&format!("{}.{name}", facade.name)) {
        Some(messages) => messages.clone(),
        None if named("").iter().any(taken) => named(facade.name),
        None => named(""),
    };
    let result = match facade.replies {
        Shape::Enum(replies)
            if let Shape::Record(reply) = replies.variants[point.index()].shape =>
        {
            reply.get().fields
        }
        _ => &[],
    };
    Ok(Method {
        request: compiler.call(request, facade.id, point.parameters())?,
        response: compiler.call(response, facade.id, result)?,
        name,
        doc: point.doc(),
        query: point.kind() == tower_aspects::Kind::Query,
    })
}
