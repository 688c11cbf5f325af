#include "hazards/cir.hpp"

namespace dspfast::DSPFAST_ISA {

Evaluator* new_cir(const ClosedFormInputs& inputs) { return new KernelEvaluator<Cir>(inputs); }

}  // namespace dspfast::DSPFAST_ISA
