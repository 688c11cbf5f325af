// Instruction-set dispatch.
//
// A file named *.simd.cpp is compiled once per instruction set, inside the namespace
// dspfast::DSPFAST_ISA. A portable header declares its entry points with DSPFAST_DECLARE_KERNEL,
// and callers reach the right copy through DSPFAST_KERNEL.
//
// SIMD files use no standard containers and run nothing at load time: an inline function that
// the copies share could otherwise carry AVX instructions into the portable path.
#pragma once

namespace dspfast {

enum class Isa { baseline, avx2, avx512 };

// The best set that this CPU runs, unless the environment variable DSPFAST_ISA names another.
// Decided on the first call.
Isa active_isa();

const char* isa_name(Isa isa);

}  // namespace dspfast

// CMake defines DSPFAST_HAS_<SET> for each set that it builds.
#ifdef DSPFAST_HAS_AVX2
#define DSPFAST_IF_AVX2(...) __VA_ARGS__
#else
#define DSPFAST_IF_AVX2(...)
#endif

#ifdef DSPFAST_HAS_AVX512
#define DSPFAST_IF_AVX512(...) __VA_ARGS__
#else
#define DSPFAST_IF_AVX512(...)
#endif

// clang-format off
#define DSPFAST_DECLARE_KERNEL(...)                    \
  namespace baseline { __VA_ARGS__; }                  \
  DSPFAST_IF_AVX2(namespace avx2 { __VA_ARGS__; })     \
  DSPFAST_IF_AVX512(namespace avx512 { __VA_ARGS__; }) \
  static_assert(true)

#define DSPFAST_KERNEL_OF(isa, name) \
  ::dspfast::active_isa() == ::dspfast::Isa::isa ? ::dspfast::isa::name :

#define DSPFAST_KERNEL(name)                           \
  (DSPFAST_IF_AVX512(DSPFAST_KERNEL_OF(avx512, name))  \
   DSPFAST_IF_AVX2(DSPFAST_KERNEL_OF(avx2, name))      \
   ::dspfast::baseline::name)
// clang-format on
