# Defines the target `xsimd`: an installed xsimd 14, or else the headers inside pythran's wheel.

find_package(xsimd 14 CONFIG QUIET)
if(xsimd_FOUND)
  return()
endif()

execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "from importlib.util import find_spec; print(find_spec('pythran').submodule_search_locations[0])"
  OUTPUT_VARIABLE pythran_dir
  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT EXISTS "${pythran_dir}/xsimd/xsimd.hpp")
  message(FATAL_ERROR "xsimd 14 was not found. Install it, or run: pip install pythran==0.19.0")
endif()

# pythran also bundles a partial Boost, which must stay off the include path.
file(COPY "${pythran_dir}/xsimd" DESTINATION "${PROJECT_BINARY_DIR}/third_party")
add_library(xsimd INTERFACE)
target_include_directories(xsimd SYSTEM INTERFACE "${PROJECT_BINARY_DIR}/third_party")
