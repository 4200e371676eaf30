// Shows the OpenAPI document and sends requests from it. Text only ever enters the page as text
// nodes, never as markup.

const main = document.querySelector("main");
const token = document.querySelector("#token");
let api;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter(Boolean));
  return node;
}

const quiet = (...children) => element("span", { className: "quiet" }, ...children);
const prose = (text = "") => text.split("`").map((part, at) => (at % 2 ? element("code", {}, part) : part));
const paragraphs = (text = "") => text.split("\n\n").filter(Boolean).map((part) => element("p", {}, prose(part)));

function resolve(node = {}) {
  const { $ref, ...own } = node;
  return $ref ? { ...resolve($ref.split("/").slice(1).reduce((at, key) => at[key], api)), ...own } : node;
}

const choices = (schema) => (schema.oneOf ?? schema.anyOf)?.filter((choice) => choice.type !== "null");

// The smallest value that the schema takes, as a start for the request's body.
function sample(node, depth = 0) {
  const schema = resolve(node);
  const given = schema.default ?? schema.examples?.[0] ?? schema.const ?? schema.enum?.[0];
  if (given !== undefined || depth > 8) return given ?? null;
  if (choices(schema)) return sample(choices(schema)[0], depth + 1);
  const formats = { date: "2024-03-01", "date-time": "2024-03-01T09:30:00Z", email: "name@example.org" };
  const member = (name) => [name, sample(schema.properties[name], depth + 1)];
  switch ([schema.type].flat()[0]) {
    case "object": return Object.fromEntries((schema.required ?? []).map(member));
    case "array": return [];
    case "boolean": return false;
    case "integer": case "number": return Math.min(Math.max(schema.minimum ?? 1, 1), schema.maximum ?? Infinity);
    default: return formats[schema.format] ?? "text";
  }
}

function facts(schema) {
  const rules = ["format", "minLength", "maxLength", "minimum", "maximum", "minItems", "maxItems", "pattern", "default"];
  const isNotable = (rule) => rule in schema && !(Math.abs(schema[rule]) > 2 ** 30);
  const values = schema.enum ?? (schema.const && [schema.const]);
  const type = values ? values.map((value) => JSON.stringify(value)) : [schema.type ?? []].flat();
  return [type.join(" | "), ...rules.filter(isNotable).map((rule) => `${rule} ${schema[rule]}`)].filter(Boolean).join(", ");
}

// The fields of a schema as nested lists. A type that holds itself is opened once.
function outline(node, passed = []) {
  if (passed.includes(node.$ref)) return null;
  const schema = resolve(node);
  const inner = (part) => outline(part, node.$ref ? [...passed, node.$ref] : passed);
  const alternatives = choices(schema);
  if (schema.items) return inner(schema.items);
  if (alternatives && (alternatives.length === 1 || schema.anyOf)) return inner(alternatives[0]);
  if (alternatives) {
    const items = alternatives.flatMap((choice) => [...(inner(choice)?.children ?? [element("li", {}, facts(choice))])]);
    return element("ul", {}, element("li", {}, quiet("one of"), element("ul", {}, items)));
  }
  const fields = Object.entries(schema.properties ?? {}).map(([name, part]) => {
    const field = resolve(part);
    const about = [facts(field), schema.required?.includes(name) && "required"].filter(Boolean).join(", ");
    return element("li", {}, element("code", {}, name), " ", quiet(about), " ", prose(field.description), inner(part));
  });
  return fields.length ? element("ul", {}, fields) : null;
}

function disclosure(title, content) {
  return content && element("details", {}, element("summary", {}, title), content);
}

function parameterRow(parameter) {
  const schema = resolve(parameter.schema);
  const repeats = schema.type === "array";
  const placeholder = String(parameter.example ?? schema.default ?? "");
  const input = element(repeats ? "textarea" : "input", { name: parameter.name, placeholder, required: !!parameter.required });
  if (repeats) Object.assign(input, { rows: 1, title: "One value on each line" });
  const about = prose(parameter.description ?? schema.description ?? facts(schema));
  const row = element("label", { className: "parameter" }, element("code", {}, parameter.name), input, quiet(about));
  return { parameter, row, values: () => input.value.split("\n").filter(Boolean) };
}

function request(method, path, operation, rows, body) {
  const [query, headers] = [new URLSearchParams(), {}];
  for (const { parameter: { name, in: place }, values } of rows) {
    for (const value of values()) {
      if (place === "path") path = path.replace(`{${name}}`, encodeURIComponent(value));
      else if (place === "query") query.append(name, value);
      else headers[name] = value;
    }
  }
  if (body) headers["Content-Type"] = "application/json";
  if (operation.security && token.value) headers.Authorization = `Bearer ${token.value.trim()}`;
  const url = new URL(document.body.dataset.root + path.slice(1), location);
  url.search = query;
  return [url, { method: method.toUpperCase(), headers, body: body?.value }];
}

function curl(url, { method, headers, body }) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const header = ([name, value]) => (name === "Authorization" ? '-H "Authorization: Bearer $TOKEN"' : `-H ${quoted(`${name}: ${value}`)}`);
  return [`curl -X ${method} ${quoted(url.href)}`, ...Object.entries(headers).map(header), body && `-d ${quoted(body)}`].filter(Boolean).join(" \\\n  ");
}

async function send(url, options) {
  try {
    const response = await fetch(url, options);
    const text = await response.text();
    const isJson = text && response.headers.get("content-type")?.includes("json");
    // Numbers keep their digits, so that a large id is not rounded.
    const exact = (_, value, context) => (typeof value === "number" && JSON.rawJSON ? JSON.rawJSON(context.source) : value);
    const status = element("h3", { className: response.ok ? "success" : "failure" }, `${response.status} ${response.statusText}`);
    return [status, text && element("pre", { tabIndex: 0 }, isJson ? JSON.stringify(JSON.parse(text, exact), null, 2) : text)];
  } catch (error) {
    return [element("p", { className: "failure" }, `No answer: ${error.message}`)];
  }
}

function operationForm(method, path, operation) {
  const rows = (operation.parameters ?? []).map(parameterRow);
  const schema = operation.requestBody?.content["application/json"].schema;
  const value = schema && JSON.stringify(sample(schema), null, 2);
  const body = schema && element("textarea", { value, rows: value.split("\n").length + 2, spellcheck: false, ariaLabel: "Body" });
  const responses = Object.entries(operation.responses).map(([status, node]) => {
    const { description, content } = resolve(node);
    const fields = content?.["application/json"] && outline(content["application/json"].schema);
    return element("li", {}, element("code", {}, status), " ", prose(description), disclosure("Fields", fields));
  });
  const output = element("output", {});
  const onsubmit = async (event) => {
    event.preventDefault();
    const call = request(method, path, operation, rows, body);
    output.replaceChildren(quiet("Waiting…"));
    output.replaceChildren(...(await send(...call)).filter(Boolean), disclosure("As curl", element("pre", { tabIndex: 0 }, curl(...call))));
  };
  return element("form", { onsubmit },
    paragraphs(operation.description),
    rows.length > 0 && [element("h3", {}, "Parameters"), ...rows.map(({ row }) => row)],
    body && [element("h3", {}, "Body"), body, disclosure("Fields", outline(schema))],
    element("button", {}, "Send"), output,
    element("h3", {}, "Responses"), element("ul", {}, responses));
}

function operationPanel([method, path, operation]) {
  const summary = element("summary", {},
    element("span", { className: `method ${method}` }, method.toUpperCase()),
    element("span", { className: "path" }, path),
    quiet(prose(operation.summary)),
    operation.security && element("span", { className: "lock" }, "token"));
  const panel = element("details", { className: "operation", id: operation.operationId }, summary);
  panel.addEventListener("toggle", () => panel.append(operationForm(method, path, operation)), { once: true });
  return panel;
}

try {
  api = await (await fetch(document.querySelector("#document").href)).json();
  document.title = document.querySelector("h1").textContent = `${api.info.title} API`;
  document.querySelector("#authentication").hidden = !api.components.securitySchemes;
  const groups = new Map();
  for (const [path, item] of Object.entries(api.paths)) {
    for (const [method, operation] of Object.entries(item)) {
      groups.set(operation.tags[0], [...(groups.get(operation.tags[0]) ?? []), [method, path, operation]]);
    }
  }
  main.replaceChildren(...paragraphs(api.info.description));
  for (const [tag, operations] of groups) {
    document.querySelector("nav").append(element("a", { href: `#about-${tag}` }, tag));
    main.append(element("h2", { id: `about-${tag}` }, tag), ...operations.map(operationPanel));
  }
  const linked = document.getElementById(location.hash.slice(1));
  if (linked) Object.assign(linked, { open: true }).scrollIntoView();
} catch (error) {
  main.replaceChildren(element("p", { className: "failure" }, `The OpenAPI document could not be loaded: ${error.message}`));
}
