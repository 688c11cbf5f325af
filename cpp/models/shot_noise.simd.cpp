// Shot noise: the intensity decays at `speed`, which may be 0, and jumps `jump_rate` times a year
// by exponential amounts of mean `jump_mean`.
#include "models/exponential_ou.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

void sample_shot_noise(Sampler& sampler, double weight, double speed, double jump_rate,
                       double jump_mean, double intensity) {
  // Exponential jumps are tempered stable ones of index -1.
  walk_ou(sampler.next_part(), sampler.schedule(), speed, weight * intensity,
          {jump_rate, weight * jump_mean, -1});
}

}  // namespace

ClosedForm describe_shot_noise() { return describe<ExponentialOu, sample_shot_noise>("ShotNoise"); }

}  // namespace dspfast::DSPFAST_ISA
