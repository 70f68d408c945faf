/* The schema comes from the option tables, so it knows keys, words and ranges. It does not know
 * expressions, or a mesh's groups.
 *
 * Each function takes the JSON values that it is given, and passes a NULL on. */
#include "apps/framework/command/json_schema.h"

#include "apps/framework/case/schema.h"
#include "apps/framework/driver/report.h"

#include <string.h>

/* The words of "v|w|f". */
static json_t *one_of_words(const char *choices)
{
    json_t *words = json_array();
    while (*choices) {
        const size_t length = strcspn(choices, "|");
        words = report_append(words, json_stringn(choices, length));
        choices += length + (choices[length] == '|');
    }
    return json_pack("{so}", "enum", words);
}

/* A key with nothing after it is an empty map to Strata, and null to other readers of YAML. */
static json_t *map_of(json_t *values)
{
    return json_pack("{s[ss]so}", "type", "object", "null", "additionalProperties", values);
}

static json_t *closed_map(json_t *keys)
{
    return report_with(map_of(json_false()), "properties", keys);
}

static json_t *reference_to(const char *definition)
{
    return json_pack("{ss+}", "$ref", "#/definitions/", definition);
}

static json_t *number_schema(const option *declared)
{
    json_t *schema =
        json_pack("{ss}", "type", declared->type == OPTION_INTEGER ? "integer" : "number");
    if (declared->least == 0 && declared->most == 0)
        return schema;
    if (declared->least > -1e300)
        schema = report_with(schema, "minimum", json_real(declared->least));
    return declared->most < 1e300 ? report_with(schema, "maximum", json_real(declared->most))
                                  : schema;
}

static json_t *with_options(json_t *keys, const option *table, bool of_a_method);

/* Among a method's options, one of any type is a nested solver. */
static json_t *value_schema(const option *declared, bool of_a_method)
{
    switch (declared->type) {
    case OPTION_INTEGER:
    case OPTION_NUMBER:
        return number_schema(declared);
    case OPTION_BOOLEAN:
        return json_pack("{ss}", "type", "boolean");
    case OPTION_CHOICE:
        return one_of_words(declared->choices);
    case OPTION_TEXT:
        return json_pack("{s[ss]}", "type", "string", "number");
    case OPTION_TABLE:
        return closed_map(with_options(json_object(), declared->table, false));
    case OPTION_MAP:
        return map_of(json_true());
    default:
        return of_a_method ? json_pack("{s[o]}", "allOf", reference_to("nested")) : json_object();
    }
}

/* If two tables have a name, the first counts. */
static json_t *with_options(json_t *keys, const option *table, bool of_a_method)
{
    for (const option *declared = table; declared->name; declared++) {
        if (json_object_get(keys, declared->name))
            continue;
        json_t *schema = value_schema(declared, of_a_method);
        if (declared->choices && declared->type != OPTION_CHOICE)
            schema = json_pack("{s[oo]}", "anyOf", one_of_words(declared->choices), schema);
        if (declared->help)
            schema = report_with(schema, "description", json_string(declared->help));
        keys = report_with(keys, declared->name, schema);
    }
    return keys;
}

/* The names of a table whose values are checked elsewhere. */
static json_t *names_of(const option *table)
{
    json_t *keys = json_object();
    for (const option *declared = table; declared->name; declared++)
        keys = report_with(keys, declared->name, json_true());
    return keys;
}

static json_t *map_of_tables(const option *first, const option *second)
{
    json_t *keys = with_options(json_object(), first, false);
    return closed_map(second ? with_options(keys, second, false) : keys);
}

static json_t *where_key_is(const char *key, const char *word, json_t *then)
{
    return json_pack("{s{sss[s]s{s{ss}}}so}", "if", "type", "object", "required", key, "properties",
                     key, "const", word, "then", then);
}

static strata_status describe_problem(const app *kind, json_t **schema)
{
    SCRATCH_POOL(scratch);
    strata_form *form;
    const option *choices, *coefficients, *exact, *initial, *fixed, *natural;
    TRY(app_create_form(scratch, kind, &form));
    TRY(schema_choices(scratch, form, &choices));
    TRY(schema_coefficients(scratch, form, false, &coefficients));
    TRY(schema_fields(scratch, form, 0, false, &exact));
    TRY(schema_fields(scratch, form, 3, false, &initial));
    TRY(schema_fields(scratch, form, 3, true, &fixed));
    TRY(schema_boundary(scratch, form, &natural));
    json_t *keys = with_options(names_of(case_options), choices, false);
    if (kind->reader) { /* the other maps have the case's own names */
        keys = report_with(keys, "fields", map_of(map_of_tables(kind->reader->field_keys, NULL)));
        *schema = where_key_is("problem", kind->name, closed_map(keys));
        return STRATA_OK;
    }
    keys = report_with(keys, "coefficients", map_of_tables(coefficients, NULL));
    keys = report_with(keys, "regions", map_of(map_of_tables(coefficients, NULL)));
    keys = report_with(keys, "boundary", map_of(map_of_tables(fixed, natural)));
    keys = report_with(keys, "exact", map_of_tables(exact, NULL));
    json_t *start = report_with(json_object(), "regions", map_of(map_of_tables(initial, NULL)));
    start = with_options(with_options(start, initial_options, false), initial, false);
    keys = report_with(keys, "initial", closed_map(start));
    *schema = where_key_is("problem", kind->name, closed_map(keys));
    return STRATA_OK;
}

static json_t *method_names(void)
{
    json_t *names = json_array();
    for (int i = 0; solver_describe(i); i++)
        names = report_append(names, json_string(solver_describe(i)->name));
    return json_pack("{so}", "enum", names);
}

/* A method's name, or a map. Without `method` a map has only the options of every node. */
static json_t *solver_schema(void)
{
    json_t *rules =
        json_pack("[{s{ss}so}{s{s[s]}so}]", "if", "type", "string", "then", reference_to("method"),
                  "if", "required", "method", "else", closed_map(names_of(solver_common_options)));
    for (int i = 0; solver_describe(i); i++) {
        const solver_description *about = solver_describe(i);
        json_t *keys = names_of(solver_common_options);
        for (const option *const *table = about->options; *table; table++)
            keys = with_options(keys, *table, true);
        rules = report_append(rules, where_key_is("method", about->name, closed_map(keys)));
    }
    json_t *common = with_options(json_object(), solver_common_options, false);
    return json_pack("{s[sss]soso}", "type", "string", "object", "null", "properties",
                     report_with(common, "method", reference_to("method")), "allOf", rules);
}

static json_t *list_of(json_t *items, int least)
{
    return json_pack("{sssosi}", "type", "array", "items", items, "minItems", least);
}

/* Rows of two numbers, or a file. Some readers of YAML take 1e3 for a string. */
static json_t *table_schema(void)
{
    json_t *row = list_of(json_pack("{s[ss]}", "type", "number", "string"), 2);
    json_t *rows = list_of(report_with(row, "maxItems", json_integer(2)), 2);
    json_t *file = map_of_tables(table_file_options, NULL);
    return json_pack("{s[oo]}", "anyOf", rows,
                     report_with(file, "required", json_pack("[s]", "file")));
}

json_t *json_schema_of_cases(void)
{
    json_t *names = json_array(), *rules = json_array();
    for (int i = 0; app_at(i); i++) {
        json_t *keys = NULL;
        describe_problem(app_at(i), &keys);
        rules = report_append(rules, keys);
        names = report_append(names, json_string(app_at(i)->name));
    }
    rules = report_append(rules, json_pack("{s{s{so}soso}}", "properties", "problem", "enum", names,
                                           "solver", reference_to("solver"), "measure",
                                           map_of(map_of_tables(measure_options, NULL))));
    rules = report_append(rules, json_pack("{s{s{s{so}}}}", "properties", "mesh", "properties",
                                           "groups", map_of(map_of_tables(group_options, NULL))));
    rules =
        report_append(rules, json_pack("{s{so}}", "properties", "tables", map_of(table_schema())));
    json_t *input =
        report_with(map_of_tables(input_options, NULL), "required", json_pack("[s]", "file"));
    rules = report_append(rules, json_pack("{s{so}}", "properties", "inputs", map_of(input)));
    rules = report_append(rules, json_pack("{s{so}}", "properties", "points",
                                           map_of(map_of_tables(point_options, NULL))));
    json_t *definitions = json_pack("{sosos{s[ss]s[s]s[o]}}", "method", method_names(), "solver",
                                    solver_schema(), "nested", "type", "string", "object",
                                    "required", "method", "allOf", reference_to("solver"));
    return json_pack("{sssssss[ss*]sososo}", "$schema", "http://json-schema.org/draft-07/schema#",
                     "title", "A case file of Strata", "type", "object", "required", "mesh",
                     app_own() ? NULL : "problem", "properties",
                     with_options(json_object(), case_options, false), "allOf", rules,
                     "definitions", definitions);
}
