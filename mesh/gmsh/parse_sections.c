/* The outline of an MSH file: sections from $Name to $EndName, with $MeshFormat before any that is
 * read. Other sections, and text between sections, are skipped. */
#include "core/base/text.h"
#include "mesh/gmsh/parser.h"

#include <inttypes.h>
#include <string.h>

#define SAVE_AGAIN "  convert it with: gmsh OLD -save -format msh41 -o NEW.msh"

static strata_status parse_byte_order(scanner *in)
{
    in->is_binary_file = in->reads_binary = true;
    const int one = scan_int(in);
    in->is_swapped = one == 1 << 24;
    if (one != 1 && !in->is_swapped)
        scan_refuse(in, "the mark of the byte order is damaged\n"
                        "  a binary file must be copied with its line ends as they are");
    return in->status;
}

static strata_status parse_format(parser *state)
{
    scanner *in = &state->in;
    const double version = scan_real(in);
    if (version >= 2 && version < 3)
        state->version = MSH_2;
    else if (version == 4 || version == 4.1)
        state->version = version == 4 ? MSH_4_0 : MSH_4_1;
    else
        return scan_refuse(in, "MSH version %g is not read, only 2.0 to 2.2, 4.0 and 4.1\n%s",
                           version, SAVE_AGAIN);
    const bool is_binary = scan_int(in) != 0;
    in->size_bytes = scan_int(in);
    if (!is_binary) {
        if (scan_peek(in) != '$')
            scan_line(in); /* Gmsh too ignores the rest of the line */
        return in->status;
    }
    if (in->size_bytes != 8 && (in->size_bytes != 4 || state->version == MSH_2))
        return scan_refuse(in, "binary data of size %d is not read\n  save the mesh as text",
                           in->size_bytes);
    scan_line(in);
    return parse_byte_order(in);
}

static const struct section {
    const char *name;
    strata_status (*parse)(parser *state);
    bool is_text; /* also in a binary file */
    bool needs_version_4;
} sections[] = {
    {"MeshFormat", parse_format, true},
    {"PhysicalNames", parse_names, true},
    {"Entities", parse_entities, false, true},
    {"PartitionedEntities", parse_partitioned_entities, false, true},
    {"Nodes", parse_nodes},
    {"ParametricNodes", parse_parametric_nodes},
    {"Elements", parse_elements},
    {"Periodic", parse_periodic},
};

static bool span_is(text_span span, const char *text)
{
    return span.length == strlen(text) && memcmp(span.start, text, span.length) == 0;
}

/* Whether the text at `at` is "$End" and the name. */
static bool is_end_of(const scanner *in, const char *at, text_span name)
{
    return (size_t)(in->end - at) >= 4 + name.length && memcmp(at, "$End", 4) == 0 &&
           memcmp(at + 4, name.start, name.length) == 0;
}

static strata_status skip_section(scanner *in, text_span name)
{
    for (const char *at = in->at; (at = memchr(at, '$', (size_t)(in->end - at))); at++)
        if (is_end_of(in, at, name)) {
            in->at = at;
            scan_line(in);
            return STRATA_OK;
        }
    return scan_refuse_end(in);
}

static bool is_at_line_start(const scanner *in)
{
    const char *at = in->at;
    while (at[-1] == ' ' || at[-1] == '\t')
        at--;
    return at[-1] == '\n';
}

/* Gmsh passes over whole lines that follow what a section's counts announce. Numbers that are left
 * over within a line mean that the records were not read as they were meant. */
static void skip_surplus_lines(scanner *in, text_span name)
{
    if (in->reads_binary || !is_at_line_start(in))
        return;
    scanner ahead = *in;
    count_t count = 0;
    for (; scan_peek(&ahead) != '$' && ahead.at < ahead.end; count++)
        scan_line(&ahead);
    if (ahead.at == ahead.end)
        in->at = in->end;
    if (count == 0 || !is_end_of(in, ahead.at, name))
        return;
    char from[48] = "";
    if (!in->is_binary_file)
        text_format(from, sizeof from, ", from line %" PRId64, scan_place(in).line);
    notice("%s: $%s has %" PRId64 " line%s more than its counts say%s. The surplus is left out, as "
           "in Gmsh\n  if it belongs to the mesh, correct the counts",
           in->path, in->section, count, count == 1 ? "" : "s", from);
    in->at = ahead.at;
}

static strata_status close_section(scanner *in, text_span name)
{
    scan_peek(in);
    skip_surplus_lines(in, name);
    const bool is_closed = is_end_of(in, in->at, name);
    scan_line(in);
    if (is_closed)
        return in->status;
    if (in->at == in->end)
        return scan_refuse_end(in);
    return scan_refuse(in, "expected $End%s\n  the section has more entries than its counts say",
                       in->section);
}

static strata_status parse_section(parser *state, text_span name)
{
    scanner *in = &state->in;
    name.length = MIN(name.length, sizeof in->section - 1);
    memset(in->section, 0, sizeof in->section);
    for (size_t i = 0; i < name.length; i++)
        in->section[i] = (char)(name.start[i] >= ' ' && name.start[i] <= '~' ? name.start[i] : '?');

    if (span_is(name, "NOD"))
        return scan_refuse(in, "MSH version 1 is not read\n%s", SAVE_AGAIN);
    for (int k = 0; k < LENGTH(sections); k++) {
        const struct section *known = &sections[k];
        if (!span_is(name, known->name) || (known->needs_version_4 && state->version == MSH_2) ||
            (known->parse == parse_periodic && state->periodic != PERIODIC_LINKS))
            continue;
        if (state->version == MSH_UNKNOWN && known->parse != parse_format)
            return scan_refuse(in, "$%s comes before $MeshFormat", in->section);
        in->reads_binary = in->is_binary_file && !known->is_text;
        TRY(known->parse(state));
        return close_section(in, name);
    }
    state->file->ignores_periodic |= span_is(name, "Periodic") && state->periodic == PERIODIC_NONE;
    return skip_section(in, name);
}

static strata_status refuse_foreign(const char *path, const char *bytes, count_t size)
{
    static const char *const signs[][2] = {
        {"\x1f\x8b", "it is compressed: unpack it with gunzip"},
        {"version https://git-lfs", "it is only a pointer: fetch the mesh with git lfs pull"},
        {"(", "it looks like a Fluent mesh: convert it to Gmsh's format"},
        {"\xff\xfe", "it is in UTF-16: save it as UTF-8"},
    };
    const char *hint = size ? "meshes are read from Gmsh's .msh files, or made from .geo, .step, "
                              ".stp and .brep files"
                            : "it is empty";
    for (int k = 0; k < LENGTH(signs); k++)
        if (strncmp(bytes, signs[k][0], strlen(signs[k][0])) == 0)
            hint = signs[k][1];
    return REFUSE(((place){path, 0, 0}), "this is not an MSH file: it has no $MeshFormat\n  %s",
                  hint);
}

strata_status msh_parse(pool *memory, const char *path, const char *bytes, count_t size,
                        const mesh_request *request, msh_content *file)
{
    SCRATCH_POOL(scratch);
    *file = (msh_content){.path = path};
    parser state = {.in = {.path = path, .begin = bytes, .at = bytes, .end = bytes + size},
                    .curved = !request->is_straight,
                    .periodic = request->periodic,
                    .memory = memory,
                    .scratch = scratch,
                    .file = file};
    scanner *in = &state.in;
    if (strncmp(bytes, "\xef\xbb\xbf", 3) == 0)
        in->at += 3;
    const bool is_msh = strstr(bytes, "$MeshFormat") || strstr(bytes, "$NOD");
    while (is_msh && in->at < in->end) {
        const bool is_section = scan_peek(in) == '$';
        const text_span line = scan_line(in);
        if (is_section && strncmp(line.start, "$End", 4) != 0)
            TRY(parse_section(&state, (text_span){line.start + 1, line.length - 1}));
    }
    if (state.version == MSH_UNKNOWN)
        return refuse_foreign(path, bytes, size);
    if (!file->element_tag)
        return REFUSE(((place){path, 0, 0}),
                      "the file has no $Elements: it is cut short, or nothing was meshed\n"
                      "  copy it again, or give the model a shape and mesh it with gmsh -3");
    return STRATA_OK;
}
