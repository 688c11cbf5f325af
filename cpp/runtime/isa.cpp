#include "runtime/isa.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>
#include <xsimd/config/xsimd_cpuid.hpp>

namespace dspfast {
namespace {

// The sets that were built and that this CPU runs, the best last.
std::vector<Isa> usable_sets() {
  std::vector<Isa> sets{Isa::baseline};
  [[maybe_unused]] const auto has = xsimd::available_architectures();
#ifdef DSPFAST_HAS_AVX2
  if (has.fma3_avx2) sets.push_back(Isa::avx2);
#endif
#ifdef DSPFAST_HAS_AVX512
  if (has.avx512f && has.avx512cd && has.avx512dq) sets.push_back(Isa::avx512);
#endif
  return sets;
}

Isa choose_isa() {
  const std::vector<Isa> sets = usable_sets();
  const char* setting = std::getenv("DSPFAST_ISA");
  const std::string wanted = setting != nullptr ? setting : "";
  if (wanted.empty()) return sets.back();
  std::string known;
  for (const Isa isa : sets) {
    if (wanted == isa_name(isa)) return isa;
    known += (known.empty() ? "'" : " or '") + std::string(isa_name(isa)) + "'";
  }
  throw std::invalid_argument("DSPFAST_ISA is '" + wanted + "', but this machine runs " + known +
                              (sets.size() == 1 ? " only" : ""));
}

}  // namespace

Isa active_isa() {
  static const Isa isa = choose_isa();
  return isa;
}

const char* isa_name(Isa isa) {
  constexpr const char* kNames[] = {"baseline", "avx2", "avx512"};
  return kNames[static_cast<int>(isa)];
}

}  // namespace dspfast
