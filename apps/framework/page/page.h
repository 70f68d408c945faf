/* Reports as HTML pages. A page is one file, with no script, that needs nothing else. */
#ifndef APPS_FRAMEWORK_PAGE_PAGE_H
#define APPS_FRAMEWORK_PAGE_PAGE_H

#include "apps/framework/study/study.h"

/* Collective: writes the case's output.report, as JSON or as a page. */
strata_status page_write_report(const simulation *run);

/* Of a run, with its JSON report and its fields. All are borrowed. */
strata_status page_write_run(const char *path, const simulation *run, json_t *report,
                             const picture_scene *scene);

/* Of a study that was asked for its picture. */
strata_status page_write_study(const char *path, const study *done);

#endif
