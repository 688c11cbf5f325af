#include "hazards/levy/scaled_integral.hpp"

#include <algorithm>
#include <cstring>

namespace dspfast {
namespace {

// Numbers in the ledgers of a block.
constexpr std::size_t kMostBlockValues = std::size_t{1} << 20U;

}  // namespace

ScaledIntegral::ScaledIntegral(const LevyTerm& term, FeatureScan* scan)
    : term_(term), scan_(scan), densities_(term, {.densities = term.measure().densities}, scan) {}

void ScaledIntegral::load(const Block& block) {
  block_ = &block;
  weight_ = block.gather(term_.weight());
  if (const auto* ou = std::get_if<OuScale>(&term_.rule())) speed_ = block.gather(ou->speed);
  tempered_.clear();
  for (const TemperedPart& part : term_.measure().tempered) {
    tempered_.push_back({block.gather(part.C), block.gather(part.M), block.gather(part.Y)});
    DSPFAST_KERNEL(set_level)(tempered_.back());
  }
  ledgers_.clear();
  remembered_ = 0;
}

void ScaledIntegral::integrate(const JumpQuestion& question, Lanes* rows) {
  const std::size_t size = 2 * question.width();
  if (remembered_ > kMostBlockValues) load(*block_);
  if (const auto* steps = std::get_if<StepScale>(&term_.rule())) {
    return over_steps(question, steps->scale, rows);
  }
  const bool ou = scan_ == nullptr;
  if (question.instant) {
    const double time = ou ? question.T - question.t : rate_time(question.t, question.T);
    set_scales({&time, 1});
    over_sizes(question.functions, size, rows);
  } else {
    over_time(question, rows);
  }
  const Lanes speed = speed_;  // a copy cannot overlap the rows, so the loop is vectorised
  for (std::size_t k = 0; ou && k < size; ++k) {
    for (int lane = 0; lane < kLanes; ++lane) rows[k][lane] *= speed[lane];
  }
}

void ScaledIntegral::over_steps(const JumpQuestion& question, const Steps& scale, Lanes* rows) {
  const std::size_t size = 2 * question.width();
  Ledger& known = ledgers_[{0, question.functions}];
  std::fill_n(rows, size, Lanes{});
  for_each_step(scale, question, [&](std::size_t step, double length) {
    std::vector<double>& unit = known[static_cast<double>(step)];
    if (unit.empty()) {
      scales_.resize(1);
      for (int lane = 0; lane < kLanes; ++lane) {
        scales_[0][lane] = weight_[lane] * scale.values[block_->name[lane]][step];
      }
      row_.resize(size);
      over_sizes(question.functions, size, row_.data());
      unit.resize(size * kLanes);
      std::memcpy(unit.data(), row_.data(), size * sizeof(Lanes));
      remembered_ += unit.size();
    }
    for (std::size_t k = 0; k < size; ++k) {
      for (int lane = 0; lane < kLanes; ++lane) rows[k][lane] += length * unit[k * kLanes + lane];
    }
  });
}

void ScaledIntegral::over_time(const JumpQuestion& question, Lanes* rows) {
  // In the time left to the horizon, the integrand of OU does not depend on the horizon.
  const bool ou = scan_ == nullptr;
  TimeQuestion time{.from = ou ? 0 : question.t,
                    .to = ou ? question.T - question.t : question.T,
                    .width = question.width() * kLanes,
                    .rtol = term_.options().rtol,
                    .scan = scan_,
                    .exact = term_.measure().densities.empty()};
  // Order k has a pole of about that order where the scale, at first weight * time, is -M.
  for (std::size_t i = 0; ou && question.functions.order >= 4 && i < tempered_.size(); ++i) {
    for (int lane = 0; lane < kLanes; ++lane) {
      time.longest_start = std::min(time.longest_start, tempered_[i].M[lane] / (2 * weight_[lane]));
    }
  }
  const std::size_t stride = (time.exact ? 1 : 2) * question.width();
  const auto integrand = [&](std::span<const double> times, double* out) {
    set_scales(times);
    over_sizes(question.functions, stride, reinterpret_cast<Lanes*>(out));
  };
  Ledger& known = ledgers_[{time.from, question.functions}];
  const std::size_t before = known.size();
  const auto row = times_.integrate(time, std::cref(integrand), known);
  remembered_ += (known.size() - before) * row.size();
  std::memcpy(rows, row.data(), row.size_bytes());
}

void ScaledIntegral::set_scales(std::span<const double> times) {
  scales_.resize(times.size());
  const auto* scale = std::get_if<FunctionScale>(&term_.rule());
  if (scale == nullptr) {
    return DSPFAST_KERNEL(ou_scales)(speed_, weight_, times.data(), times.size(), scales_.data());
  }
  values_.resize(times.size());
  scale_(scale->function, times, values_.data());
  for (std::size_t i = 0; i < times.size(); ++i) {
    for (int lane = 0; lane < kLanes; ++lane) scales_[i][lane] = weight_[lane] * values_[i];
  }
}

void ScaledIntegral::over_sizes(const JumpFunctions& functions, std::size_t stride, Lanes* out) {
  const std::size_t count = scales_.size(), width = functions.size();
  if (tempered_.empty() || stride > width) std::fill_n(out, count * stride, Lanes{});
  work_.resize(std::max<std::size_t>(tempered_.size() > 1 ? count : 0, 2) * width);
  for (std::size_t part = 0; part < tempered_.size(); ++part) {
    const auto rows = DSPFAST_KERNEL(tempered_rows);
    if (part == 0) {
      rows(tempered_[part], scales_.data(), count, functions, out, stride);
      continue;
    }
    rows(tempered_[part], scales_.data(), count, functions, work_.data(), width);
    for (std::size_t i = 0; i < count; ++i) add_lanes(&work_[i * width], width, out + i * stride);
  }
  for (const AtomsPart& atoms : term_.measure().atoms) add_atoms(atoms, functions, stride, out);
  if (!term_.measure().densities.empty()) add_densities(functions, stride, out);
  evaluations_ += scales_.size() * static_cast<std::size_t>(block_->size);
}

void ScaledIntegral::add_atoms(const AtomsPart& atoms, const JumpFunctions& functions,
                               std::size_t stride, Lanes* out) {
  Lanes size, rate, sigma, exponent{};
  for (std::size_t atom = 0; atom < atoms.sizes.width; ++atom) {
    for (int lane = 0; lane < kLanes; ++lane) {
      size[lane] = atoms.sizes[block_->name[lane]][atom];
      rate[lane] = atoms.rates[block_->name[lane]][atom];
    }
    for (std::size_t i = 0; i < scales_.size(); ++i) {
      for (int lane = 0; lane < kLanes; ++lane) sigma[lane] = scales_[i][lane] * size[lane];
      DSPFAST_KERNEL(weigh_points)
      (functions, {size.lane, sigma.lane, rate.lane, exponent.lane}, work_.data());
      add_lanes(work_.data(), functions.size(), out + i * stride);
    }
  }
}

void ScaledIntegral::add_densities(const JumpFunctions& functions, std::size_t stride, Lanes* out) {
  const Thinning::Source at_scale = [&](double scale, const JumpFunctions& wanted, LaneSet lanes,
                                        Lanes* rows) {
    const auto row = densities_.at_scale(0, scale, wanted);
    for_each_lane(lanes, [&](int lane) {
      for (std::size_t k = 0; k < row.size(); ++k) rows[k][lane] = row[k];
    });
  };
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    thinning_.apply(scales_[i], functions, term_.options().rtol, at_scale, work_.data());
    add_lanes(work_.data(), stride, out + i * stride);
  }
}

}  // namespace dspfast
