/* Help, and the manual's reference pages, from the tables that the program itself reads. */
#include "apps/framework/command/help.h"

#include "apps/framework/case/schema.h"
#include "apps/framework/command/command.h"
#include "apps/framework/command/json_schema.h"
#include "apps/framework/command/page.h"
#include "apps/framework/command/terminal.h"
#include "core/base/text.h"

#include <string.h>

#define TABLES(...) ((const option *const[]){__VA_ARGS__, NULL})

static strata_status show_command(pool *memory, page_style style, const command *shown)
{
    const char *title;
    TRY(text_create(memory, &title, "%s %s %s", app_program(), shown->name, shown->operands));
    page_heading(style, 2, title);
    page_paragraph(style, shown->summary);
    page_options(style, "--", TABLES(shown->flags));
    return STRATA_OK;
}

static strata_status show_commands(pool *memory, page_style style)
{
    page_heading(style, 1, "Commands");
    page_paragraph(
        style, "Results go to standard output, and progress and messages to standard error. The "
               "exit status is 0 when done, 1 if the solver did not converge, 2 for bad input "
               "or a limit that was passed, and 3 if the system failed (disk, memory).");
    for (int i = 0; command_at(i); i++)
        TRY(show_command(memory, style, command_at(i)));
    return STRATA_OK;
}

static strata_status show_keys(pool *memory, page_style style)
{
    (void)memory;
    page_heading(style, 1, "Keys of a case file");
    page_options(style, "", TABLES(case_options));
    page_heading(style, 2, "Keys of a group");
    page_options(style, "mesh.groups.NAME.", TABLES(group_options));
    page_heading(style, 2, "Keys of a table from a file, and of an input");
    page_options(style, "tables.NAME.", TABLES(table_file_options));
    page_options(style, "inputs.NAME.", TABLES(input_options));
    page_heading(style, 2, "Keys of a point");
    page_options(style, "points.NAME.", TABLES(point_options));
    page_heading(style, 2, "Keys of a measure");
    page_options(style, "measure.NAME.", TABLES(measure_options));
    return STRATA_OK;
}

static strata_status show_problem(pool *memory, page_style style, const app *kind)
{
    strata_form *form;
    const option *coefficients, *fields, *boundary, *choices, *derived;
    TRY(app_create_form(memory, kind, &form));
    TRY(schema_coefficients(memory, form, true, &coefficients));
    TRY(schema_fields(memory, form, 3, true, &fields));
    TRY(schema_choices(memory, form, &choices));
    TRY(schema_boundary(memory, form, &boundary));
    TRY(schema_derived(memory, form, &derived));
    page_heading(style, 2, kind->name);
    page_formula(style, kind->equation);
    page_options(style, "", TABLES(choices));
    if (kind->reader) {
        page_options(style, "fields.NAME.", TABLES(kind->reader->field_keys));
        page_paragraph(style,
                       "`coefficients` may have any names, and `regions` may replace their values. "
                       "With one scalar field, "
                       "`lower` and `upper` are bounds on it. Below, u stands for each field.");
    } else {
        page_paragraph(style, "Under `coefficients`, or for a group of cells under `regions`:");
        page_options(style, "", TABLES(coefficients));
    }
    page_paragraph(style, "For a group under `boundary`:");
    page_options(style, "", TABLES(fields, boundary));
    if (derived->name)
        page_paragraph(style, "Derived from the solution, for `measure` and result files:");
    page_options(style, "", TABLES(derived));
    return STRATA_OK;
}

static strata_status show_problems(pool *memory, page_style style)
{
    page_heading(style, 1, "Problems");
    for (int i = 0; app_at(i); i++)
        TRY(show_problem(memory, style, app_at(i)));
    return STRATA_OK;
}

static void show_method(page_style style, const solver_description *about)
{
    page_heading(style, 3, about->name);
    page_paragraph(style, about->summary);
    page_formula(style, about->formula);
    page_paragraph(style, about->advice);
    page_options(style, "", about->options);
}

/* On a terminal each method gets one line, and has a topic of its own. */
static strata_status show_solvers(pool *memory, page_style style)
{
    (void)memory;
    page_heading(style, 1, "Solver methods");
    page_paragraph(style,
                   "A node of the solver tree is a method's name, or a map with `method` and its "
                   "options. `strata help METHOD` shows one method. Every node takes:");
    page_options(style, "", TABLES(solver_common_options));
    for (int i = 0; solver_describe(i); i++) {
        const solver_description *about = solver_describe(i), *next = solver_describe(i + 1);
        if (i == 0 || strcmp(about->family, solver_describe(i - 1)->family) != 0)
            page_heading(style, 2, about->family);
        if (style == PAGE_MARKDOWN) {
            show_method(style, about);
            continue;
        }
        printf("  %-25s ", about->name);
        terminal_print_wrapped(about->summary, 28);
        if (next && strcmp(about->family, next->family) != 0)
            printf("\n");
    }
    return STRATA_OK;
}

static strata_status show_schema(pool *memory, page_style style)
{
    (void)memory, (void)style;
    return terminal_print_report(json_schema_of_cases());
}

static const struct {
    const char *name, *summary;
    strata_status (*show)(pool *memory, page_style style);
} topics[] = {
    {"commands", "the commands, with their flags", show_commands},
    {"keys", "the keys of a case file", show_keys},
    {"problems", "the equations, with their coefficients and boundary conditions", show_problems},
    {"solvers", "the solver methods", show_solvers},
    {"schema", "a JSON Schema of case files, for editors", show_schema}};

const char *help_topic_at(int index)
{
    return index < LENGTH(topics) ? topics[index].name : NULL;
}

static void show_overview(void)
{
    const char *program = app_program();
    if (app_own())
        printf("%s: `%s help %s` shows its equation and keys. It is built on\n", program, program,
               program);
    printf("Strata %s: finite elements with built-in multilevel solvers\n\n", strata_version());
    for (int i = 0; command_at(i); i++) {
        const int used =
            printf("  %s %s %s", program, command_at(i)->name, command_at(i)->operands);
        printf("%*s", MAX(1, 37 - used), "");
        terminal_print_wrapped(command_at(i)->summary, 37);
    }
    printf("  %s --version\n\nTopics for `%s help`, besides any command, key, problem or "
           "method:\n\n",
           program, program);
    for (int i = 0; i < LENGTH(topics); i++)
        printf("  %-10s %s\n", topics[i].name, topics[i].summary);
}

/* Whether the topic is that name; if not, the name is a candidate for the suggestion. */
static bool is_topic(suggestion *topic, const char *name)
{
    suggestion_offer(topic, name);
    return text_is(topic->typed, name);
}

static bool show_key(page_style style, suggestion *topic)
{
    for (const option *key = case_options; key->name; key++)
        if (is_topic(topic, key->name)) {
            page_options(style, "", TABLES((const option[]){*key, {NULL}}));
            if (text_is(key->name, "mesh"))
                page_options(style, "mesh.groups.NAME.", TABLES(group_options));
            if (text_is(key->name, "tables"))
                page_options(style, "tables.NAME.", TABLES(table_file_options));
            if (text_is(key->name, "inputs"))
                page_options(style, "inputs.NAME.", TABLES(input_options));
            if (text_is(key->name, "points"))
                page_options(style, "points.NAME.", TABLES(point_options));
            if (text_is(key->name, "measure"))
                page_options(style, "measure.NAME.", TABLES(measure_options));
            return true;
        }
    return false;
}

static strata_status show_help(pool *memory, const arguments *given)
{
    if (given->operand_count == 0) {
        show_overview();
        return STRATA_OK;
    }
    const page_style style = option_boolean(given->flags, "markdown") ? PAGE_MARKDOWN : PAGE_PLAIN;
    suggestion topic = {given->operands[0]};
    for (int i = 0; i < LENGTH(topics); i++)
        if (is_topic(&topic, topics[i].name))
            return topics[i].show(memory, style);
    const bool is_key = show_key(style, &topic);
    for (int i = 0; command_at(i); i++)
        if (is_topic(&topic, command_at(i)->name))
            return show_command(memory, style, command_at(i));
    for (int i = 0; app_at(i); i++)
        if (is_topic(&topic, app_at(i)->name))
            return show_problem(memory, style, app_at(i));
    for (int i = 0; solver_describe(i); i++)
        if (is_topic(&topic, solver_describe(i)->name)) {
            show_method(style, solver_describe(i));
            return STRATA_OK;
        }
    if (is_key)
        return STRATA_OK;
    message_set(NOWHERE, "there is no help on \"%s\"\n  `%s help` lists the topics.", topic.typed,
                app_program());
    suggestion_append(&topic);
    return STRATA_BAD_INPUT;
}

const command help_command = {
    "help",
    "[TOPIC]",
    "Explain the commands, keys, problems and solver methods.",
    0,
    1,
    (const option[]){{"markdown", OPTION_BOOLEAN, NULL, "Print the topic as a page of the manual."},
                     {NULL}},
    show_help};
