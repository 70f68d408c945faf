#include "apps/framework/page/html.h"

#include "core/base/base64.h"

#include "apps/framework/driver/size.h"

#include <math.h>
#include <string.h>

static const char style[] =
    "*{box-sizing:border-box}\n"
    "body{margin:0 auto;max-width:1120px;padding:28px 16px;background:#f4f6f8;color:#202630;"
    "font:15px/1.5 system-ui,sans-serif}\n"
    "h1{margin:0;font-size:28px;line-height:1.2}h1::first-letter{text-transform:uppercase}\n"
    "h2{margin:0 0 12px;font-size:17px}h3{margin:16px 0 4px;font-size:15px}\n"
    "header p,footer,.note,th,dt{color:#596475}header p{margin:4px 0 20px;overflow-wrap:anywhere}\n"
    "footer,.note{font-size:13px}footer{margin-top:20px}.note{margin:10px 0 0}\n"
    "main{display:grid;gap:16px;grid-template-columns:repeat(2,minmax(0,1fr))}\n"
    "section,dl div{background:#fff;border:1px solid #dde2e8;border-radius:10px;padding:16px}\n"
    "section{overflow-x:auto}.wide{grid-column:1/-1}\n"
    "dl{display:grid;gap:16px;margin:0;grid-template-columns:repeat(auto-fit,minmax(140px,1fr))}\n"
    "dl div{padding:10px 16px}dt{font-size:13px}dd{margin:0;font-size:21px;font-weight:600}\n"
    ".bad{color:#b3261e}\n"
    ".warning{margin:8px 0 0;padding-left:12px;border-left:3px solid #c77700;white-space:pre-line;"
    "overflow-wrap:anywhere}\n"
    "img,svg{display:block;margin:auto;max-width:100%;height:auto}svg{width:100%}\n"
    "svg text{font-size:13px;fill:#596475}\n"
    "table{width:100%;border-collapse:collapse;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:5px 0 5px 14px;text-align:right;white-space:nowrap}\n"
    "th{font-size:13px;font-weight:500}td{border-top:1px solid #e8ecf0}\n"
    "tr>:first-child{padding-left:0;text-align:left}\n"
    ".bar{width:36%}.bar i{display:block;height:10px;border-radius:2px;background:#31688e}\n"
    "ul{margin:0;padding:0;list-style:none}li{margin:8px 0}\n"
    "li ul{margin-left:6px;padding-left:14px;border-left:2px solid #dde2e8}\n"
    "li span{display:inline-block;margin:2px 0;padding:0 7px;border-radius:5px;background:#eef2f6;"
    "font-size:13px}\n"
    ".legend{margin:4px 0 0;text-align:center;font-size:13px}.legend span{margin:0 8px;"
    "display:inline-block}\n"
    "pre{margin:0;font:13px/1.5 ui-monospace,monospace;white-space:pre-wrap;"
    "overflow-wrap:anywhere}\n"
    "@media(max-width:760px){main{grid-template-columns:minmax(0,1fr)}body{font-size:14px}"
    "svg text{font-size:16px}}\n"
    "@media(max-width:480px){body{padding:16px 8px}section{padding:12px 10px}"
    "table,th{font-size:12px}th,td{padding-left:7px}}\n"
    "@media print{body{background:none}section{break-inside:avoid}}\n";

void html_text(file_writer *file, const char *text)
{
    for (; text && *text; text++)
        if (strchr("&<>\"'", *text))
            file_print(file, "&#%d;", *text);
        else
            file_write(file, text, 1);
}

void html_number(file_writer *file, double value, int digits)
{
    if (isfinite(value))
        file_print(file, "%.*g", digits, value);
    else
        file_print(file, "&#8211;");
}

void html_number_cell(file_writer *file, double value, int digits)
{
    file_print(file, "<td>");
    html_number(file, value, digits);
    file_print(file, "</td>");
}

void html_count_cell(file_writer *file, double count)
{
    char text[SIZE_TEXT];
    file_print(file, "<td>%s</td>", size_count_text(text, count));
}

double html_number_at(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static void write_title(file_writer *file, const page_head *head)
{
    html_text(file, head->subject);
    file_print(file, " in %dD: %s", head->dimension, head->kind);
}

void html_open(file_writer *file, const page_head *head)
{
    file_print(file,
               "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n"
               "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\"/>\n"
               "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
               "img-src data:; style-src 'unsafe-inline'%s\"/>\n<title>",
               head->has_script ? "; script-src 'unsafe-inline'" : "");
    write_title(file, head);
    file_print(file, "</title>\n<style>\n");
    file_write(file, style, sizeof style - 1);
    if (head->style)
        file_write(file, head->style, (count_t)strlen(head->style));
    file_print(file, "</style>\n</head>\n<body>\n<header><h1>");
    write_title(file, head);
    const char *slash = head->mesh_path ? strrchr(head->mesh_path, '/') : NULL;
    file_print(file, "</h1><p>On ");
    html_text(file, slash ? slash + 1 : head->mesh_path ? head->mesh_path : "a box");
    file_print(file, "</p></header>\n<main>\n");
}

void html_begin(file_writer *file, const json_t *report, const char *kind)
{
    const json_t *grid = json_object_get(json_object_get(report, "case"), "mesh");
    html_open(file, &(page_head){json_string_value(json_object_get(report, "problem")),
                                 (int)json_integer_value(json_object_get(report, "dimension")),
                                 kind, json_string_value(json_object_get(grid, "file"))});
}

strata_status html_end(file_writer *file, const json_t *report)
{
    const double threads = html_number_at(report, "threads");
    file_print(file, "</main>\n<footer>Computed by Strata %s", strata_version());
    if (threads > 0)
        file_print(file, " on %.0f thread%s", threads, threads == 1 ? "" : "s");
    file_print(file, ".</footer>\n</body>\n</html>\n");
    return file_commit(file);
}

void html_base64(file_writer *file, const unsigned char *bytes, count_t size)
{
    enum { GROUPS = 1024 };
    for (count_t i = 0; i < size; i += 3 * GROUPS) {
        char text[4 * GROUPS];
        file_write(file, text, base64_encode(bytes + i, MIN(3 * GROUPS, size - i), text));
    }
}

void html_begin_section(file_writer *file, const char *title, bool is_wide)
{
    file_print(file, "<section%s><h2>", is_wide ? " class=\"wide\"" : "");
    html_text(file, title);
    file_print(file, "</h2>\n");
}

void html_end_section(file_writer *file)
{
    file_print(file, "</section>\n");
}

void html_warnings_section(file_writer *file, const json_t *warnings)
{
    if (json_array_size(warnings) == 0)
        return;
    html_begin_section(file, "Warnings", true);
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        file_print(file, "<p class=\"warning\">");
        html_text(file, json_string_value(json_array_get(warnings, i)));
        file_print(file, "</p>\n");
    }
    html_end_section(file);
}

void html_picture_section(file_writer *file, const char *title, const picture *drawn)
{
    html_begin_section(file, title, true);
    file_print(file, "<img alt=\"");
    html_text(file, title);
    file_print(file, "\" width=\"%d\" height=\"%d\" src=\"data:image/png;base64,", drawn->width,
               drawn->height);
    html_base64(file, drawn->png, drawn->size);
    file_print(file, "\"/>\n");
    html_end_section(file);
}

/* JSON is YAML, so the option tree can read it and write it in its own style. */
strata_status html_case_section(file_writer *file, const json_t *report)
{
    SCRATCH_POOL(scratch);
    const json_t *resolved = json_object_get(report, "case");
    const size_t flags = JSON_REAL_PRECISION(15), length = json_dumpb(resolved, NULL, 0, flags);
    char *text;
    ALLOCATE(scratch, text, (count_t)length + 1);
    if (length == 0 || json_dumpb(resolved, text, length, flags) != length)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory while making the page");
    node *root;
    const char *yaml;
    TRY(node_parse(scratch, "the resolved case", text, &root));
    TRY(node_to_yaml(scratch, root, false, &yaml));
    html_begin_section(file, "Resolved case", true);
    file_print(file, "<pre>");
    html_text(file, yaml);
    file_print(file, "</pre>\n");
    html_end_section(file);
    return STRATA_OK;
}

static void write_solver(file_writer *file, const char *role, json_t *tree)
{
    const char *key;
    json_t *value;
    file_print(file, "<ul><li>");
    html_text(file, role);
    file_print(file, "%s<b>", role ? ": " : "");
    html_text(file, json_string_value(json_object_get(tree, "method")));
    file_print(file, "</b>");
    json_object_foreach(tree, key, value)
    {
        if (json_is_object(value) || strcmp(key, "method") == 0)
            continue;
        file_print(file, " <span>");
        html_text(file, key);
        file_print(file, " ");
        if (json_is_number(value))
            html_number(file, json_number_value(value), 6);
        else if (json_is_boolean(value))
            html_text(file, json_is_true(value) ? "true" : "false");
        else
            html_text(file, json_string_value(value));
        file_print(file, "</span>");
    }
    json_object_foreach(tree, key, value)
    {
        if (json_is_object(value))
            write_solver(file, key, value);
    }
    file_print(file, "</li></ul>\n");
}

void html_solver_tree(file_writer *file, json_t *tree)
{
    write_solver(file, NULL, tree);
}
