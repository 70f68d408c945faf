cmake_minimum_required(VERSION 3.22)
project(Strata VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Finite elements with built-in multilevel solvers")

option(STRATA_MPI "Build for several ranks, with MPI, hypre and parallel HDF5" OFF)
option(STRATA_TESTS "Build the tests" OFF)
option(STRATA_BENCHMARKS "Build the benchmarks and their peers" OFF)
option(STRATA_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(STRATA_WERROR "Treat compiler warnings as errors" OFF)
option(STRATA_INSTALL "Provide installation and packaging" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

find_package(OpenMP REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(PACKAGES REQUIRED IMPORTED_TARGET
  yaml-0.1 jansson lapacke openblas libpng libdeflate)
# Where both builds of HDF5 are installed, Debian may give the plain name to either.
if(STRATA_MPI)
  pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET hdf5-openmpi hdf5-mpi hdf5)
  find_package(MPI REQUIRED COMPONENTS C)
  find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
  find_library(HYPRE_LIBRARY HYPRE REQUIRED)
else()
  pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET hdf5-serial hdf5)
endif()
find_path(SUITESPARSE_INCLUDE_DIR umfpack.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(AMD_LIBRARY amd REQUIRED)
find_library(UMFPACK_LIBRARY umfpack REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)

set(public_folders core fem solvers apps/framework)
list(TRANSFORM public_folders REPLACE ".+" "${PROJECT_SOURCE_DIR}/\\0/include")

# What every source of the project is compiled and linked with.
add_library(strata_settings INTERFACE)
target_include_directories(strata_settings INTERFACE ${PROJECT_SOURCE_DIR} ${public_folders})
target_include_directories(strata_settings SYSTEM INTERFACE ${SUITESPARSE_INCLUDE_DIR})
target_compile_definitions(strata_settings INTERFACE
  _GNU_SOURCE STRATA_VERSION="${PROJECT_VERSION}")
target_compile_options(strata_settings INTERFACE
  -Wall -Wextra -Wpedantic -Wconversion -Wno-sign-conversion -Wshadow -Wstrict-prototypes
  -Wmissing-prototypes -Wcast-qual -Wformat=2 -Wundef -Wvla -Wno-missing-field-initializers
  -fno-math-errno $<$<BOOL:${STRATA_WERROR}>:-Werror>)
target_link_libraries(strata_settings INTERFACE
  OpenMP::OpenMP_C PkgConfig::PACKAGES ZLIB::ZLIB
  ${AMD_LIBRARY} ${UMFPACK_LIBRARY} ${METIS_LIBRARY} m)
if(STRATA_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_options(strata_settings INTERFACE ${sanitizers})
  target_link_options(strata_settings INTERFACE ${sanitizers})
endif()

# What differs between the two builds. It is kept from most sources, so that a compiler cache serves
# both with one object.
add_library(strata_variant INTERFACE)
target_link_libraries(strata_variant INTERFACE PkgConfig::HDF5)
if(STRATA_MPI)
  target_include_directories(strata_variant SYSTEM INTERFACE ${HYPRE_INCLUDE_DIR})
  target_link_libraries(strata_variant INTERFACE MPI::MPI_C ${HYPRE_LIBRARY})
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/*.c mesh/*.c fem/*.c solvers/*.c apps/*.c)
list(FILTER sources EXCLUDE REGEX "/apps/framework/(main|install/[a-z_/]*)\\.c$")
# A file *.mpi.c is only in the build with MPI, and *.serial.c only in the one without.
if(STRATA_MPI)
  list(FILTER sources EXCLUDE REGEX "\\.serial\\.c$")
else()
  list(FILTER sources EXCLUDE REGEX "\\.mpi\\.c$")
endif()
set(variant_pattern "(\\.mpi|\\.serial|/fem/checkpoint/[a-z_]*|/fem/output/[a-z_]*hdf[a-z0-9_]*)\\.c$")
set(variant_sources ${sources})
list(FILTER variant_sources INCLUDE REGEX ${variant_pattern})
list(FILTER sources EXCLUDE REGEX ${variant_pattern})
set(simd_sources ${sources})
list(FILTER simd_sources INCLUDE REGEX "\\.simd\\.c$")
list(FILTER sources EXCLUDE REGEX "\\.simd\\.c$")

add_library(strata_objects OBJECT ${sources})
target_link_libraries(strata_objects PRIVATE strata_settings)
add_library(strata_variant_objects OBJECT ${variant_sources})
target_link_libraries(strata_variant_objects PRIVATE strata_settings strata_variant)
set(objects $<TARGET_OBJECTS:strata_objects> $<TARGET_OBJECTS:strata_variant_objects>)
include(apps/framework/install/embed.cmake)
strata_embed(new_app apps/framework/command/new.c apps/framework/install/new_app
  CMakeLists.txt my_app.c case.yaml)
strata_embed(mesh_scripts apps/framework/page/mesh_page.c apps/framework/page
  mesh_raster.js mesh_viewer.js)

# Each *.simd.c file is compiled once for each instruction set: see core/base/simd.h.
set(simd_targets portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND simd_targets avx2 avx512)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags -mavx512f -mavx512vl -mavx512dq -mfma -mprefer-vector-width=512)
endif()
foreach(target IN LISTS simd_targets)
  add_library(strata_${target} OBJECT ${simd_sources})
  target_link_libraries(strata_${target} PRIVATE strata_settings)
  target_compile_definitions(strata_${target} PRIVATE SIMD_TARGET=${target})
  target_compile_options(strata_${target} PRIVATE ${${target}_flags} -ffp-contract=fast)
  # Marking each scope would keep the kernels' small arrays out of the registers.
  target_compile_options(strata_${target} PRIVATE
    $<$<BOOL:${STRATA_SANITIZE}>:-fno-sanitize-address-use-after-scope>)
  list(APPEND objects $<TARGET_OBJECTS:strata_${target}>)
endforeach()

add_library(strata SHARED ${objects})
add_library(Strata::strata ALIAS strata)
target_link_libraries(strata PRIVATE strata_settings strata_variant)
target_include_directories(strata INTERFACE "$<BUILD_INTERFACE:${public_folders}>")
set(exports ${PROJECT_SOURCE_DIR}/apps/framework/install/exports.map)
target_link_options(strata PRIVATE LINKER:--version-script=${exports} INTERFACE ${sanitizers})
set_target_properties(strata PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports})

add_executable(strata_command apps/framework/main.c)
set_target_properties(strata_command PROPERTIES OUTPUT_NAME strata)
target_compile_definitions(strata_command PRIVATE _GNU_SOURCE)
target_link_libraries(strata_command PRIVATE strata)

# The same code with its private symbols in reach, for the tests, benchmarks and build tools.
add_library(strata_internal STATIC EXCLUDE_FROM_ALL ${objects})
target_link_libraries(strata_internal PUBLIC strata_settings strata_variant)

if(STRATA_INSTALL)
  add_subdirectory(apps/framework/install)
endif()
if(STRATA_TESTS)
  enable_testing()
  if(STRATA_MPI)
    add_subdirectory(tests/mpi)
  else()
    add_subdirectory(tests)
  endif()
endif()
if(STRATA_BENCHMARKS)
  add_subdirectory(tests/bench)
endif()
