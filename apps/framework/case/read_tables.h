/* The case's `tables`: rows that it lists, or two columns of a CSV file. */
#ifndef APPS_FRAMEWORK_CASE_READ_TABLES_H
#define APPS_FRAMEWORK_CASE_READ_TABLES_H

#include "fem/form/model.h"

/* The tables, inputs and definitions of a case, which is borrowed. `grid` is as for read_inputs. */
strata_status read_user_names(pool *memory, const node *root, int dimension, const mesh *grid,
                              user_names *names);

/* A scope with those names, for expressions that are read before there is a model. */
strata_status read_scope(pool *memory, const node *root, const strata_form *form, int dimension,
                         const mesh *grid, expression_scope **scope);

#endif
