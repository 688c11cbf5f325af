#include "hazards/levy/size_table.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <set>

#include "hazards/levy/tolerance.hpp"

namespace dspfast {
namespace {

constexpr int kNodes = kronrod::kGuardedSize;
constexpr std::size_t kMostBytes = std::size_t{40} << 20U;

// Above this it could matter where a density has underflowed.
constexpr double kLargestValue = 1e100;

std::size_t bytes_of(const JumpQuestion& question, std::size_t panels) {
  return panels * (sizeof(TablePanel) + question.width() * sizeof(TableColumn));
}

// Later horizons continue from such a table.
bool ends_a_year(const SizeTables::Key& key) { return key.second.T == std::floor(key.second.T); }

// The error estimate of the guarded rule for log G: about the relative size of any step or kink.
double roughness(const double (&values)[kNodes]) {
  if (std::ranges::max(values) == 0) return 0;
  if (!(std::ranges::min(values) > kSmallestValue)) return std::numeric_limits<double>::infinity();
  const auto sums = kronrod::sums<true, double>([&](int j) { return std::log(values[j]); });
  return kronrod::guarded_error(sums, [](double x) { return std::abs(x); });
}

}  // namespace

SizeTable& SizeTables::table(const Key& key) {
  if (const auto known = tables_.find(key); known != tables_.end() && bytes_ <= kMostBytes) {
    return known->second;
  }
  // Blocks go through the same tables in turn, so the newest is the one that is needed last. Now
  // and then any other goes, in case the questions have changed.
  constexpr std::size_t kScatter = 7919, kTurns = 16;
  while (bytes_ > kMostBytes && tables_.size() > 1) {
    auto victim = tables_.find(newest_);
    if (++forgotten_ % kTurns == 0 || victim == tables_.end()) {
      const auto place = static_cast<std::ptrdiff_t>(forgotten_ * kScatter % tables_.size());
      victim = std::next(tables_.begin(), place);
    }
    forget(victim);
  }
  if (!tables_.contains(key) && !ends_a_year(key)) newest_ = key;
  return tables_[key];
}

void SizeTables::keep_mesh_alone(const Key& key) {
  if (ends_a_year(key)) return;
  SizeTable& table = tables_[key];
  const std::set<const TablePanel*> mesh(table.mesh.begin(), table.mesh.end());
  const std::size_t dropped =
      std::erase_if(table.panels, [&](const auto& entry) { return !mesh.contains(&entry.second); });
  bytes_ -= bytes_of(key.second, dropped);
}

void SizeTables::forget(std::map<Key, SizeTable>::iterator table) {
  bytes_ -= bytes_of(table->first.second, table->second.panels.size());
  tables_.erase(table);
}

void SizeTables::provide(const Key& key, std::span<const Panel> panels) {
  SizeTable& table = tables_[key];
  std::vector<Panel> missing;
  std::ranges::copy_if(panels, std::back_inserter(missing), [&](const Panel& panel) {
    return !table.panels.contains({panel.lower, panel.upper});
  });
  if (missing.empty()) return;

  const std::size_t width = key.second.width();
  Key earlier = key;
  const bool continues = drop_last_stretch(earlier.second);
  if (continues) provide(earlier, missing);
  std::vector<TablePanel> fresh;
  std::vector<double> sizes;
  for (const Panel& ends : missing) {
    fresh.push_back(continues ? tables_[earlier].panels.at({ends.lower, ends.upper})
                              : TablePanel{ends, nodes_of(ends), std::vector<TableColumn>(width)});
    sizes.insert(sizes.end(), fresh.back().nodes.z, fresh.back().nodes.z + kNodes);
  }
  if (continues && bytes_ > kMostBytes + kMostBytes / 4 && tables_[earlier].mesh.empty()) {
    forget(tables_.find(earlier));
  }

  const double* rows = over_time_.last_stretch_at(sizes, key.first, key.second).data();
  for (TablePanel& panel : fresh) {
    for (int j = 0; j < kNodes; ++j, rows += 2 * width) {
      for (std::size_t k = 0; k < width; ++k) {
        TableColumn& column = panel.columns[k];
        column.value[j] += rows[k];
        const double error = rows[width + k] - kNegligibleError * 1e-4;
        if (error <= column.relative * rows[k]) continue;
        const double share = std::min(error / rows[k], inner_tolerance(rtol_));
        column.relative = std::max(column.relative, share);
        column.excess += panel.nodes.weight[j] * panel.nodes.reference[j] *
                         std::max(error - share * rows[k], 0.0);
      }
    }
    for (TableColumn& column : panel.columns) finish(panel.nodes, column);
    table.panels[{panel.ends.lower, panel.ends.upper}] = std::move(panel);
  }
  bytes_ += bytes_of(key.second, fresh.size());
}

TableNodes SizeTables::nodes_of(const Panel& panel) const {
  TableNodes nodes;
  panel.nodes(kNodes, nodes.u);
  for (int j = 0; j < kNodes; ++j) {
    nodes.z[j] = std::exp(nodes.u[j]);
    nodes.weight[j] = panel.half_width() * (j < kronrod::kSize ? kronrod::kWeights[j] : 1);
    const double exponent = -spread_.Y[1] * nodes.u[j] - spread_.M[0] * nodes.z[j];
    nodes.reference[j] = std::exp(std::clamp(exponent, -300.0, 300.0));
  }
  return nodes;
}

void SizeTables::finish(const TableNodes& nodes, TableColumn& column) const {
  column.bound = column.excess;
  for (int j = 0; j < kNodes; ++j) {
    if (!(column.value[j] < kLargestValue)) {
      column.value[j] = std::numeric_limits<double>::quiet_NaN();
    }
    // A guard stands for the 0.2% of the panel that the rule does not see.
    const double margin = j < kronrod::kSize ? 2 : 0.01;
    column.bound += margin * nodes.weight[j] * nodes.reference[j] * column.value[j];
  }
  // The product may have underflowed.
  if (std::ranges::max(column.value) > 0) column.bound += std::numeric_limits<double>::min();
  for (int j = 1; j < kronrod::kSize; j += 2) {
    column.contrast[j / 2] =
        column.value[j] * (1 - kronrod::kGaussWeights[j] / kronrod::kWeights[j]);
  }
  const double hidden = roughness(column.value);
  column.rough = !(hidden <= kInnerShare * rtol_);
  if (!column.rough) column.relative = std::max(column.relative, hidden);
}

}  // namespace dspfast
