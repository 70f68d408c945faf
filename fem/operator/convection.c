#include "fem/operator/convection.h"

static bool has_convection(const tensor_block *block, int dimension)
{
    bool convects = false, diffuses = true;
    for (int i = 1; i <= dimension; i++) {
        convects |= block->entry[0][i] || block->entry[i][0];
        diffuses &= block->entry[i][i] != NULL;
    }
    return convects && diffuses;
}

static void complete_diffusion(convected own, int dimension)
{
    const int *rows = own.pointwise->problem->row_of[own.component];
    for (int i = 1; i <= dimension; i++)
        for (int j = 1; j <= dimension; j++)
            own.block->entry[i][j] = (lanes *)tensor_touch(own.pointwise, rows[i], rows[j]);
}

/* The hoop strain couples a radial component's value and its slope along the radius both ways. That
 * is no convection, and the two entries cancel if both are kept. */
static tensor_block convective_part(convected own)
{
    tensor_block block = *own.block;
    const int first = model_is_radial(own.pointwise->problem, own.component) ? 2 : 1;
    for (int i = first; own.is_jacobian && i < JET; i++)
        block.entry[i][0] = NULL;
    return block;
}

bool convection_watch(const walk *at, convected own, bool adds_diffusion, peclet_record *largest)
{
    const int dimension = at->of->cells->dimension;
    if (!own.block->any_value)
        return false;
    tensor_block block = convective_part(own);
    if (!has_convection(&block, dimension))
        return false;
    const tensor_kernels *kernels = SIMD_PICK(tensor_kernels_table);
    lanes thinness;
    if (adds_diffusion && kernels->find_thinness(at, &thinness)) {
        complete_diffusion(own, dimension);
        block = convective_part(own);
    }
    int point = 0;
    const double peclet = kernels->peclet(at, &block, adds_diffusion ? &thinness : NULL, &point);
    if (peclet > largest->number) {
        *largest = (peclet_record){peclet, .batch = (entity_t)(at->group - at->of->cells->batches)};
        for (int axis = 0; axis < 3; axis++)
            largest->at[axis] = at->batch.position[axis * at->batch.size + point];
    }
    return true;
}
