// CIR: d lambda = speed (mean - lambda) dt + vol sqrt(lambda) dW.
#include "models/cir.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

void sample_cir(Sampler& sampler, double weight, double speed, double mean, double vol,
                double intensity) {
  const simulation::SquareRoot model{speed, mean, vol, intensity};
  walk_square_root(sampler.next_part(), sampler.schedule(), model, weight);
}

}  // namespace

ClosedForm describe_cir() { return describe<Cir, sample_cir>("CIR"); }

}  // namespace dspfast::DSPFAST_ISA
