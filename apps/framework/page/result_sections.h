/* The sections of a run's page that draw its results. */
#ifndef APPS_FRAMEWORK_PAGE_RESULT_SECTIONS_H
#define APPS_FRAMEWORK_PAGE_RESULT_SECTIONS_H

#include "apps/framework/driver/simulation.h"
#include "core/base/file.h"

/* A plot of each measure along its line, or over time. */
strata_status result_sections_plot(file_writer *file, const simulation *run);

/* A picture of each field: a vector by its length, and a tensor by its Frobenius norm. */
strata_status result_sections_draw(file_writer *file, const picture_scene *scene);

#endif
