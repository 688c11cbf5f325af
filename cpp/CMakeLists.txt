# The extension dspfast._core.

include(CheckCXXSourceCompiles)
include_directories(.)
link_libraries(headers)

# A file named *.simd.cpp is compiled once per instruction set; see runtime/isa.hpp.
file(GLOB_RECURSE simd_sources CONFIGURE_DEPENDS *.simd.cpp)
file(GLOB_RECURSE binding_sources CONFIGURE_DEPENDS bindings/*.cpp)
file(GLOB_RECURSE plain_sources CONFIGURE_DEPENDS *.cpp)
list(REMOVE_ITEM plain_sources ${simd_sources} ${binding_sources})

# Each file models/<stem>.simd.cpp is a model, and defines describe_<stem>.
file(GLOB models CONFIGURE_DEPENDS models/*.simd.cpp)
list(TRANSFORM models REPLACE "^.*/([a-z0-9_]+)\\.simd\\.cpp$" "describe_\\1")
list(JOIN models "," models)

# Most of the compiler's time would go on the same headers and templates, file after file. So each
# target is one unit, or two, and the names that are private to its files must differ.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(law_sources ${plain_sources})
list(FILTER law_sources INCLUDE REGEX "/cpp/(runtime|numerics|hazards|engine|simulation)/")
set_source_files_properties(${plain_sources} PROPERTIES UNITY_GROUP uses)
set_source_files_properties(${law_sources} PROPERTIES UNITY_GROUP law)

# The bindings hold no hot loop.
add_library(bindings OBJECT ${binding_sources})
target_link_libraries(bindings PRIVATE Python::Module)
target_compile_options(bindings PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O1>)

# This part does not see Python, so it is not compiled again for another version of it.
add_library(plain OBJECT ${plain_sources})
target_compile_definitions(plain PRIVATE DSPFAST_MODELS=${models})
set_target_properties(plain PROPERTIES UNITY_BUILD_MODE GROUP)
# At -O2 GCC would leave a loop of unknown length scalar.
target_compile_options(plain PRIVATE
                       $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>:-fvect-cost-model=dynamic>)

python_add_library(_core MODULE WITH_SOABI $<TARGET_OBJECTS:plain>)
target_link_libraries(_core PRIVATE bindings Threads::Threads)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

function(add_instruction_set name)
  add_library(${name} OBJECT ${simd_sources})
  target_compile_definitions(${name} PRIVATE DSPFAST_ISA=${name})
  target_compile_options(${name} PRIVATE ${ARGN})
  # In one unit, GCC takes each model's private class for a header's.
  target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  if(DSPFAST_SANITIZE)
    # These checks would hold every vector temporary in memory, which makes a kernel twenty times
    # larger and too slow to test. AddressSanitizer still sees each load and store.
    target_compile_options(${name} PRIVATE -O2 -fno-sanitize-address-use-after-scope
                           -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr)
  endif()
  target_link_libraries(_core PRIVATE ${name})
endfunction()

# The linker keeps the first copy of an inline function, so the portable objects come first.
add_instruction_set(baseline)
set(usual_sets baseline)

# The compiler knows the target of a cross build, where CMAKE_SYSTEM_PROCESSOR may name the host.
check_cxx_source_compiles("
  #if !defined(__x86_64__) && !defined(_M_X64)
  #error
  #endif
  int main() {}" DSPFAST_X86_64)
if(DSPFAST_X86_64)
  add_compile_definitions(DSPFAST_HAS_AVX2 DSPFAST_HAS_AVX512)
  set(usual_sets avx2 avx512)
  if(MSVC)
    add_instruction_set(avx2 /arch:AVX2 /fp:contract)
    add_instruction_set(avx512 /arch:AVX512 /fp:contract)
  else()
    add_instruction_set(avx2 -mavx2 -mfma -ffp-contract=fast)
    add_instruction_set(avx512 -mavx512f -mavx512cd -mavx512dq -mfma -ffp-contract=fast)
    # GCC 12 warns of the undefined vectors inside its own AVX-512 intrinsics.
    target_compile_options(avx512 PRIVATE
                           "$<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized;-Wno-maybe-uninitialized>")
  endif()
endif()

# The kernels that most machines run are a quarter quicker for it.
if(NOT MSVC AND NOT DSPFAST_SANITIZE)
  foreach(name IN LISTS usual_sets)
    target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O3>)
  endforeach()
endif()

install(TARGETS _core LIBRARY DESTINATION dspfast)
