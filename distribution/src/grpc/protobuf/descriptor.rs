//! Describes a schema as protoc would, for reflection.

use prost_types::descriptor_proto::ReservedRange;
use prost_types::enum_descriptor_proto::EnumReservedRange;
use prost_types::field_descriptor_proto::{Label as Cardinality, Type};
use prost_types::method_options::IdempotencyLevel;
use prost_types::{
    DescriptorProto, EnumDescriptorProto, EnumValueDescriptorProto, FieldDescriptorProto,
    FileDescriptorProto, FileDescriptorSet, MessageOptions, MethodDescriptorProto, MethodOptions,
    OneofDescriptorProto, ServiceDescriptorProto,
};

use super::print::camel_case;
use super::schema::{
    Enum, FieldType, Label, Message, Method, ONEOF, Reserved, Schema, Service, TIMESTAMP,
    TIMESTAMP_FILE,
};

impl Schema {
    /// This file, after the one it imports.
    pub(crate) fn descriptors(&self) -> FileDescriptorSet {
        let mut files = Vec::new();
        let mut own = file(self.file_name(), &self.package);
        if self.uses_timestamp() {
            let fields = [("seconds", 1, FieldType::Int64), ("nanos", 2, FieldType::Int32)];
            let mut imported = file(TIMESTAMP_FILE.to_owned(), "google.protobuf");
            imported.message_type.push(self.describe_fields("Timestamp", fields));
            files.push(imported);
            own.dependency.push(TIMESTAMP_FILE.to_owned());
        }
        own.service = self.services.iter().map(|service| self.describe_service(service)).collect();
        own.message_type = self.messages.iter().map(|each| self.describe_message(each)).collect();
        own.enum_type = self.enums.iter().map(describe_enum).collect();
        files.push(own);
        FileDescriptorSet { file: files }
    }

    fn qualified(&self, name: &str) -> Option<String> {
        Some(format!(".{}.{name}", self.package))
    }

    fn describe_service(&self, service: &Service) -> ServiceDescriptorProto {
        let describe = |method: &Method| MethodDescriptorProto {
            name: Some(method.name.clone()),
            input_type: self.qualified(&self.messages[method.request].name),
            output_type: self.qualified(&self.messages[method.response].name),
            options: method.query.then(|| MethodOptions {
                idempotency_level: Some(IdempotencyLevel::NoSideEffects.into()),
                ..Default::default()
            }),
            ..Default::default()
        };
        ServiceDescriptorProto {
            name: Some(service.name.to_owned()),
            method: service.methods.iter().flatten().map(describe).collect(),
            options: None,
        }
    }

    fn describe_message(&self, message: &Message) -> DescriptorProto {
        let range = |start| ReservedRange { start: Some(start), end: Some(start + 1) };
        let mut described = DescriptorProto {
            name: Some(message.name.clone()),
            reserved_range: message.reserved.iter().map(|old| range(old.number as i32)).collect(),
            reserved_name: reserved_names(&message.reserved),
            ..Default::default()
        };
        let oneof = |name| OneofDescriptorProto { name: Some(name), options: None };
        for member in &message.members {
            let mut field = self.describe_field(&member.name, member.number, member.kind);
            field.json_name = Some(member.json_name.clone());
            if member.label == Label::Case {
                described.oneof_decl = vec![oneof(ONEOF.to_owned())];
                field.oneof_index = Some(0);
            } else if member.is_marked_optional() {
                // Protobuf describes `optional` as a oneof with one case.
                field.proto3_optional = Some(true);
                field.oneof_index = Some(described.oneof_decl.len() as i32);
                described.oneof_decl.push(oneof(format!("_{}", member.name)));
            } else if member.label == Label::Repeated {
                field.set_label(Cardinality::Repeated);
            } else if member.label == Label::Map {
                let name = camel_case(&format!("_{}_entry", member.name));
                let fields = [("key", 1, FieldType::Text), ("value", 2, member.kind)];
                let mut entry = self.describe_fields(&name, fields);
                entry.options =
                    Some(MessageOptions { map_entry: Some(true), ..Default::default() });
                described.nested_type.push(entry);
                field.set_label(Cardinality::Repeated);
                field.set_type(Type::Message);
                field.type_name = self.qualified(&format!("{}.{name}", message.name));
            }
            described.field.push(field);
        }
        described
    }

    fn describe_fields(&self, name: &str, fields: [(&str, u32, FieldType); 2]) -> DescriptorProto {
        let field = fields.map(|(name, number, kind)| self.describe_field(name, number, kind));
        DescriptorProto { name: Some(name.to_owned()), field: field.into(), ..Default::default() }
    }

    fn describe_field(&self, name: &str, number: u32, kind: FieldType) -> FieldDescriptorProto {
        let (of, type_name) = match kind {
            FieldType::Bool => (Type::Bool, None),
            FieldType::Int32 => (Type::Int32, None),
            FieldType::Int64 => (Type::Int64, None),
            FieldType::Uint32 => (Type::Uint32, None),
            FieldType::Uint64 => (Type::Uint64, None),
            FieldType::Float => (Type::Float, None),
            FieldType::Double => (Type::Double, None),
            FieldType::Text | FieldType::Date => (Type::String, None),
            FieldType::Bytes => (Type::Bytes, None),
            FieldType::Time => (Type::Message, Some(format!(".{TIMESTAMP}"))),
            FieldType::Enum(_) => (Type::Enum, self.qualified(self.type_name(kind))),
            FieldType::Message(_) | FieldType::Criteria(..) => {
                (Type::Message, self.qualified(self.type_name(kind)))
            }
        };
        FieldDescriptorProto {
            name: Some(name.to_owned()),
            json_name: Some(name.to_owned()),
            number: Some(number as i32),
            label: Some(Cardinality::Optional.into()),
            r#type: Some(of.into()),
            type_name,
            ..Default::default()
        }
    }
}

fn file(name: String, package: &str) -> FileDescriptorProto {
    FileDescriptorProto {
        name: Some(name),
        package: Some(package.to_owned()),
        syntax: Some("proto3".to_owned()),
        ..Default::default()
    }
}

fn describe_enum(enumeration: &Enum) -> EnumDescriptorProto {
    let mut values = vec![(0, &enumeration.unspecified)];
    values.extend(enumeration.values.iter().map(|value| (value.number as i32, &value.name)));
    values.sort();
    let value = |(number, name): (i32, &String)| EnumValueDescriptorProto {
        name: Some(name.clone()),
        number: Some(number),
        options: None,
    };
    // Unlike a message's, an enum's range includes its end.
    let range = |number| EnumReservedRange { start: Some(number), end: Some(number) };
    EnumDescriptorProto {
        name: Some(enumeration.name.to_owned()),
        value: values.into_iter().map(value).collect(),
        reserved_range: enumeration.reserved.iter().map(|old| range(old.number as i32)).collect(),
        reserved_name: reserved_names(&enumeration.reserved),
        options: None,
    }
}

fn reserved_names(reserved: &[Reserved]) -> Vec<String> {
    reserved.iter().filter_map(|old| old.name.clone()).collect()
}
