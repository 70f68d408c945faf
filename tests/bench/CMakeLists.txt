# Each C file in peers/ becomes a program in bench/. Its name says what it links besides Strata:
# hypre_*.c hypre and MPI, petsc_*.c PETSc and MPI, any other nothing.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

find_package(MPI REQUIRED COMPONENTS C)
find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(bench_support STATIC ${support_sources})
target_link_libraries(bench_support PUBLIC strata_internal)

file(GLOB programs CONFIGURE_DEPENDS peers/*.c)
foreach(source IN LISTS programs)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE bench_support)
  if(name MATCHES "^hypre_")
    target_include_directories(${name} SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
    target_link_libraries(${name} PRIVATE ${HYPRE_LIBRARY} MPI::MPI_C)
  elseif(name MATCHES "^petsc_")
    target_link_libraries(${name} PRIVATE PkgConfig::PETSC MPI::MPI_C)
  endif()
endforeach()
