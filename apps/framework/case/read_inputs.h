/* The case's `inputs`: fields of earlier runs, from their checkpoints. */
#ifndef APPS_FRAMEWORK_CASE_READ_INPUTS_H
#define APPS_FRAMEWORK_CASE_READ_INPUTS_H

#include "core/expression/input_field.h"
#include "core/options/node.h"
#include "mesh/mesh.h"

/* Refuses an input that does not cover the mesh. With no mesh they get only their names and shapes,
 * and cannot be evaluated. The case is borrowed. */
strata_status read_inputs(pool *memory, const node *root, int dimension, const mesh *grid,
                          input_fields *inputs);

#endif
