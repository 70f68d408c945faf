/* strata(1), in roff. */
#include "apps/framework/case/schema.h"
#include "apps/framework/command/command.h"
#include "apps/framework/driver/app.h"
#include "apps/framework/install/describe.h"
#include "core/base/text.h"
#include "solvers/solver.h"

#include <stdio.h>

/* One line of text. What stands between backquotes is bold. */
static void print_line(const char *text)
{
    bool is_bold = false;
    for (printf("\\&"); *text; text++)
        if (*text == '`')
            printf("\\f%c", (is_bold = !is_bold) ? 'B' : 'R');
        else if (*text == '-' || *text == '\\')
            printf("\\%c", *text == '-' ? '-' : 'e');
        else
            putchar(*text == '\n' ? ' ' : *text);
    printf("\n");
}

static void print_entry(const char *prefix, const char *name, const char *operand, const char *text)
{
    char tag[256];
    text_format(tag, sizeof tag, "`%s%s`%s", prefix, name, operand);
    printf(".TP\n");
    print_line(tag);
    print_line(text);
}

static void print_keys(const char *prefix, const option *table)
{
    for (const option *key = table; key->name; key++) {
        print_entry(prefix, key->name, "", key->help);
        char inner[256];
        text_format(inner, sizeof inner, "%s%s.", prefix, key->name);
        if (key->table)
            print_keys(inner, key->table);
    }
}

static void print_commands(void)
{
    printf(".SH COMMANDS\n");
    for (int i = 0; command_at(i); i++) {
        const command *shown = command_at(i);
        printf(".SS \"strata %s %s\"\n", shown->name, shown->operands);
        print_line(shown->summary);
        for (const option *flag = shown->flags; flag->name; flag++)
            print_entry("--", flag->name, flag->type == OPTION_BOOLEAN ? "" : " VALUE", flag->help);
    }
}

void describe_for_man(void)
{
    printf(".TH STRATA 1 \"\" \"Strata %s\" \"User Commands\"\n.nh\n.ad l\n.SH NAME\n"
           "strata \\- finite elements with built-in multilevel solvers\n.SH SYNOPSIS\n",
           strata_version());
    print_line("`strata` COMMAND [OPERAND]... [--FLAG]...");
    printf(".SH DESCRIPTION\n");
    print_line("Strata solves the partial differential equation that a YAML case file describes, "
               "on a Gmsh mesh or a box. `strata new poisson` writes a case to start from, and "
               "`strata help` explains every key. Results go to standard output, and progress and "
               "messages to standard error.");
    print_commands();
    printf(".SH PROBLEMS\n");
    for (int i = 0; app_at(i); i++)
        print_entry("", app_at(i)->name, "", app_at(i)->equation);
    printf(".SH KEYS OF A CASE FILE\n");
    print_keys("", case_options);
    print_keys("mesh.groups.NAME.", group_options);
    print_keys("tables.NAME.", table_file_options);
    print_keys("inputs.NAME.", input_options);
    print_keys("points.NAME.", point_options);
    print_keys("measure.NAME.", measure_options);
    printf(".SH SOLVER METHODS\n");
    for (int i = 0; solver_describe(i); i++)
        print_entry("", solver_describe(i)->name, "", solver_describe(i)->summary);
    printf(".SH EXIT STATUS\n");
    print_entry("", "0", "", "Done.");
    print_entry("", "1", "", "The solver did not converge.");
    print_entry("", "2", "", "Bad input, or a limit was passed.");
    print_entry("", "3", "", "The system failed: disk or memory.");
    printf(".SH FILES\n");
    print_entry("", "share/strata", "", "The examples, under the installation's prefix.");
    print_entry("", "share/doc/strata", "", "The manual.");
    print_entry("", "~/.cache/strata", "",
                "The meshes that gmsh has made. STRATA_CACHE_MB bounds them, and 0 keeps none.");
}
