#include "fem/output/hdf5_file.h"

#include "core/ranks/team.mpi.h"

strata_status hdf5_share_access(hid_t access)
{
    const team *self = team_current();
    return self ? hdf5_check(H5Pset_fapl_mpio(access, self->work, MPI_INFO_NULL)) : STRATA_OK;
}
