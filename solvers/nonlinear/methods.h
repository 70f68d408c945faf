/* The catalogue's rows for problems with bounds and for nonlinear problems. */
#ifndef SOLVERS_NONLINEAR_METHODS_H
#define SOLVERS_NONLINEAR_METHODS_H

#define NONLINEAR_METHODS(ROW)

#endif
