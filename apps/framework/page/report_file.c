/* The file that `output.report` names: the JSON report, or the page made from it. */
#include "apps/framework/page/page.h"

#include "apps/framework/driver/report.h"
#include "core/base/file.h"
#include "core/base/text.h"

static strata_status write_text(const char *path, const char *text)
{
    SCRATCH_POOL(scratch);
    file_writer *file;
    TRY(file_create(scratch, path, &file));
    file_print(file, "%s", text);
    return file_commit(file);
}

strata_status page_write_report(const simulation *run)
{
    SCRATCH_POOL(scratch);
    const char *path = run->written.report, *text;
    json_t *report = report_of_run(run);
    TRY(pool_defer(scratch, report_release, report));
    TRY(report_text(scratch, json_incref(report), &text));
    if (text_ends_with(path, ".html")) {
        picture_scene shown;
        const solved_state result = simulation_result(run);
        TRY(outputs_show_page(scratch, &run->written, &result, &shown));
        return ON_FIRST_RANK(page_write_run(path, run, report, &shown));
    }
    return ON_FIRST_RANK(write_text(path, text));
}
