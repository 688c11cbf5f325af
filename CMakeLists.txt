cmake_minimum_required(VERSION 3.24...4.1)
project(dspfast LANGUAGES CXX)

option(DSPFAST_WERROR "Turn on compiler warnings, as errors" OFF)
option(DSPFAST_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${DSPFAST_WERROR})
# Link-time optimisation would mix code of different instruction sets.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
include(cmake/headers.cmake)

if(MSVC)
  # C5030 and C4068 report the hints for GCC and clang, which it may ignore.
  add_compile_options(/bigobj /utf-8 /Zc:preprocessor /wd5030 /wd4068)
else()
  # -O3 pays only in the kernels, which ask for it. Warnings also cost the compiler time.
  add_compile_options($<$<CONFIG:Release>:-O2> -fno-math-errno)
  if(DSPFAST_WERROR)
    add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
  endif()
endif()
if(DSPFAST_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                      -O1 -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# Each pip install empties the top level's CMakeFiles, so the objects are kept one level down.
add_subdirectory(cpp)
