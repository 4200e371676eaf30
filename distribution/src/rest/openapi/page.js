// Starts Swagger UI. This is a file because the page's content security policy forbids inline scripts.

// Swagger UI makes its sample bodies from patterns and limits. Those that every string or integer has
// would fill them with random characters and huge numbers.
function withoutTypeLimits(key, value) {
  // Both the pattern that forbids NUL and that of `not_blank` end like this.
  const isAnyText = key === "pattern" && typeof value === "string" && value.endsWith("[^\\u0000]*$");
  const isIntegerRange = ["minimum", "maximum"].includes(key) && Math.abs(value) >= 2 ** 31 - 1;
  return isAnyText || isIntegerRange ? undefined : value;
}

const response = await fetch(document.querySelector("#document").href);
const spec = JSON.parse(await response.text(), withoutTypeLimits);

// The API may be nested under a prefix that the document does not know.
spec.servers = [{ url: new URL(document.body.dataset.root, location).href.replace(/\/$/, "") }];

// Swagger UI sends every parameter that has an example, and a list's filters together match nothing.
for (const operation of Object.values(spec.paths).flatMap(Object.values)) {
  for (const parameter of operation.parameters.filter((each) => each.example)) {
    parameter.description += ` Example: \`${parameter.example}\`.`;
    delete parameter.example;
  }
}

SwaggerUIBundle({ spec, dom_id: "#swagger-ui", deepLinking: true, tryItOutEnabled: true, validatorUrl: null });
