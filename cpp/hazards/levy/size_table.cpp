#include "hazards/levy/size_table.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <map>
#include <mutex>

#include "hazards/levy/tolerance.hpp"

namespace dspfast {
namespace {

constexpr int kNodes = kronrod::kGuardedSize;
// With the threads' own buffers, a call then needs under 64 MB.
constexpr std::size_t kMostBytes = std::size_t{32} << 20U;

// Above this it could matter where a density has underflowed.
constexpr double kLargestValue = 1e100;

// Later horizons continue from such a table.
bool ends_a_year(const SizeTables::Key& key) { return key.second.T == std::floor(key.second.T); }

// The lock is never held while sigma runs, so two threads may both make a panel.
struct TableStore {
  using Key = std::pair<std::uintptr_t, SizeTables::Key>;  // the part first
  struct Table {
    std::map<std::pair<double, double>, TablePanels::value_type> panels;  // by their ends
    SizeTables::Plan plan;
    std::size_t bytes = 0;
  };
  using Place = std::map<Key, Table>::iterator;

  std::mutex mutex;
  std::map<std::uintptr_t, int> users;  // of each part
  std::map<Key, Table> tables;
  Key newest;
  std::size_t bytes = 0, forgotten = 0;

  void add(const Key& key, const TablePanels::value_type& panel) {
    Table& table = tables[key];
    if (table.panels.try_emplace({panel->ends.lower, panel->ends.upper}, panel).second) {
      charge(table, sizeof(TablePanel) + panel->columns.size() * sizeof(TableColumn));
    }
  }

  void charge(Table& table, std::size_t more) {
    table.bytes += more;
    bytes += more;
  }

  Place forget(Place table) {
    bytes -= table->second.bytes;
    return tables.erase(table);
  }

  // Blocks go through the same tables in turn, so the newest is the one that is needed last. Now
  // and then any other goes, in case the questions have changed.
  void shrink_to(std::size_t limit) {
    constexpr std::size_t kScatter = 7919, kTurns = 16;
    while (bytes > limit && tables.size() > 1) {
      auto victim = tables.find(newest);
      if (++forgotten % kTurns == 0 || victim == tables.end()) {
        const auto place = static_cast<std::ptrdiff_t>(forgotten * kScatter % tables.size());
        victim = std::next(tables.begin(), place);
      }
      forget(victim);
    }
  }
};

// It is never destroyed, as threads may still be at work when the interpreter exits.
TableStore& table_store() {
  static TableStore& store = *new TableStore;
  return store;
}

// The error estimate of the guarded rule for log G: about the relative size of any step or kink.
double roughness(const double (&values)[kNodes]) {
  if (std::ranges::max(values) == 0) return 0;
  if (!(std::ranges::min(values) > kSmallestValue)) return std::numeric_limits<double>::infinity();
  const auto sums = kronrod::sums<true, double>([&](int j) { return std::log(values[j]); });
  return kronrod::guarded_error(sums, [](double x) { return std::abs(x); });
}

}  // namespace

SizeTables::SizeTables(const TemperedPart& part, SigmaOverTime& over_time,
                       const TemperedSpread& spread, double rtol)
    : part_(reinterpret_cast<std::uintptr_t>(&part)),
      over_time_(over_time),
      spread_(spread),
      rtol_(rtol) {
  TableStore& store = table_store();
  const std::scoped_lock lock(store.mutex);
  ++store.users[part_];
}

SizeTables::~SizeTables() {
  TableStore& store = table_store();
  const std::scoped_lock lock(store.mutex);
  const auto users = store.users.find(part_);
  if (--users->second > 0) return;
  store.users.erase(users);
  for (auto table = store.tables.begin(); table != store.tables.end();) {
    table = table->first.first == part_ ? store.forget(table) : std::next(table);
  }
}

SizeTables::Plan SizeTables::plan(const Key& key) const {
  TableStore& store = table_store();
  const std::scoped_lock lock(store.mutex);
  store.shrink_to(kMostBytes);
  if (const auto known = store.tables.find({part_, key}); known != store.tables.end()) {
    return known->second.plan;
  }
  if (!ends_a_year(key)) store.newest = {part_, key};
  return nullptr;
}

void SizeTables::set_plan(const Key& key, const Plan& plan) const {
  TableStore& store = table_store();
  const std::scoped_lock lock(store.mutex);
  const auto known = store.tables.find({part_, key});
  if (known != store.tables.end() && !ends_a_year(key)) store.forget(known);
  for (const auto& panel : plan->panels) store.add({part_, key}, panel);
  TableStore::Table& table = store.tables[{part_, key}];
  if (plan->rules && !table.plan) store.charge(table, plan->rules->terms.size() * sizeof(RuleTerm));
  table.plan = plan;
}

TablePanels SizeTables::provide(const Key& key, std::span<const Panel> ends) {
  TableStore& store = table_store();
  TablePanels panels;
  std::vector<Panel> missing;
  {
    const std::scoped_lock lock(store.mutex);
    const auto& known = store.tables[{part_, key}].panels;
    for (const Panel& own : ends) {
      const auto entry = known.find({own.lower, own.upper});
      panels.push_back(entry != known.end() ? entry->second : nullptr);
      if (!panels.back()) missing.push_back(own);
    }
  }
  if (missing.empty()) return panels;

  std::vector<TablePanel> fresh = make(key, missing);
  const std::scoped_lock lock(store.mutex);
  store.shrink_to(kMostBytes + kMostBytes / 8);  // room for the table in hand
  auto next = fresh.begin();
  for (auto& panel : panels) {
    if (panel) continue;
    panel = std::make_shared<const TablePanel>(std::move(*next++));
    store.add({part_, key}, panel);
  }
  return panels;
}

std::vector<TablePanel> SizeTables::make(const Key& key, std::span<const Panel> ends) {
  const std::size_t width = key.second.width();
  std::vector<TablePanel> fresh;
  if (Key earlier = key; drop_last_stretch(earlier.second)) {
    for (const auto& panel : provide(earlier, ends)) fresh.push_back(*panel);
  } else {
    for (const Panel& own : ends)
      fresh.push_back({own, nodes_of(own), std::vector<TableColumn>(width)});
  }
  std::vector<double> sizes;
  for (const TablePanel& panel : fresh)
    sizes.insert(sizes.end(), panel.nodes.z, panel.nodes.z + kNodes);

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
  }
  return fresh;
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
