cmake_minimum_required(VERSION 3.24...4.1)
project(dspfast LANGUAGES CXX)

option(DSPFAST_WERROR "Treat compiler warnings as errors" OFF)
option(DSPFAST_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Link-time optimisation would mix code of different instruction sets.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)
include(cmake/xsimd.cmake)

include_directories(cpp)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
if(DSPFAST_WERROR)
  add_compile_options(-Werror)
endif()
if(DSPFAST_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                      -O1 -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# A file named *.simd.cpp is compiled once per instruction set; see cpp/runtime/isa.hpp.
file(GLOB_RECURSE simd_sources CONFIGURE_DEPENDS cpp/*.simd.cpp)
file(GLOB_RECURSE binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
file(GLOB_RECURSE plain_sources CONFIGURE_DEPENDS cpp/*.cpp)
list(REMOVE_ITEM plain_sources ${simd_sources} ${binding_sources})

# Each file cpp/models/<stem>.simd.cpp is a model, and defines describe_<stem>.
file(GLOB models CONFIGURE_DEPENDS cpp/models/*.simd.cpp)
list(TRANSFORM models REPLACE "^.*/([a-z0-9_]+)\\.simd\\.cpp$" "describe_\\1")
list(JOIN models "," models)
set_property(SOURCE cpp/hazards/closed_form.cpp PROPERTY COMPILE_DEFINITIONS DSPFAST_MODELS=${models})

# The bindings hold no hot loop. Compiled as one unit, they pay for pybind11's templates once.
add_library(bindings OBJECT ${binding_sources})
target_link_libraries(bindings PRIVATE pybind11::module)
target_compile_options(bindings PRIVATE -O1)
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set_target_properties(bindings PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()

pybind11_add_module(_core NO_EXTRAS ${plain_sources})
target_link_libraries(_core PRIVATE bindings Threads::Threads)

function(add_instruction_set name)
  add_library(${name} OBJECT ${simd_sources})
  target_compile_definitions(${name} PRIVATE DSPFAST_ISA=${name})
  target_compile_options(${name} PRIVATE ${ARGN})
  if(DSPFAST_SANITIZE)
    # These checks would hold every vector temporary in memory, which makes a kernel twenty times
    # larger and too slow to test. AddressSanitizer still sees each load and store.
    target_compile_options(${name} PRIVATE -O2 -fno-sanitize-address-use-after-scope
                           -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr)
  endif()
  target_link_libraries(${name} PRIVATE xsimd)
  target_link_libraries(_core PRIVATE ${name})
endfunction()

# The linker keeps the first copy of an inline function, so the portable objects come first.
add_instruction_set(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  add_compile_definitions(DSPFAST_HAS_AVX2)
  add_instruction_set(avx2 -mavx2 -mfma -ffp-contract=fast)
endif()

install(TARGETS _core DESTINATION dspfast)
