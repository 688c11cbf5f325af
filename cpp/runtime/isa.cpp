#include "runtime/isa.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace dspfast {
namespace {

Isa best_isa() {
#ifdef DSPFAST_HAS_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return Isa::avx2;
#endif
  return Isa::baseline;
}

Isa choose_isa() {
  const Isa best = best_isa();
  const char* setting = std::getenv("DSPFAST_ISA");
  const std::string wanted = setting != nullptr ? setting : "";
  if (wanted.empty() || wanted == isa_name(best)) return best;
  if (wanted == isa_name(Isa::baseline)) return Isa::baseline;
  throw std::invalid_argument("DSPFAST_ISA is '" + wanted + "', but this machine runs 'baseline'" +
                              (best == Isa::avx2 ? " or 'avx2'" : " only"));
}

}  // namespace

Isa active_isa() {
  static const Isa isa = choose_isa();
  return isa;
}

const char* isa_name(Isa isa) { return isa == Isa::avx2 ? "avx2" : "baseline"; }

}  // namespace dspfast
