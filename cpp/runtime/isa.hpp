// Instruction-set dispatch.
//
// A file named *.simd.cpp is compiled once per instruction set, inside the namespace
// dspfast::DSPFAST_ISA. A portable header declares its entry points with DSPFAST_DECLARE_KERNEL,
// and callers reach the right copy through DSPFAST_KERNEL.
//
// SIMD files use no standard containers and run nothing at load time: an inline function that
// both copies share could otherwise carry AVX instructions into the portable path.
#pragma once

namespace dspfast {

enum class Isa { baseline, avx2 };

// The best set that this CPU runs, unless the environment variable DSPFAST_ISA names another.
// Decided on the first call.
Isa active_isa();

const char* isa_name(Isa isa);

}  // namespace dspfast

#define DSPFAST_DECLARE_KERNEL(...) \
  namespace baseline {              \
  __VA_ARGS__;                      \
  }                                 \
  namespace avx2 {                  \
  __VA_ARGS__;                      \
  }                                 \
  static_assert(true)

#ifdef DSPFAST_HAS_AVX2
#define DSPFAST_KERNEL(name)                                               \
  (::dspfast::active_isa() == ::dspfast::Isa::avx2 ? ::dspfast::avx2::name \
                                                   : ::dspfast::baseline::name)
#else
#define DSPFAST_KERNEL(name) (::dspfast::baseline::name)
#endif
