package contest

import (
	"fmt"
	"maps"
	"slices"

	"github.com/txkv/txkv/jepsen/internal/history"
)

// Check judges a history that ends with an audit.
func (*Workload) Check(ops []*history.Op) (f history.Findings) {
	byID := map[string][]*history.Op{}
	for _, op := range ops {
		if id, ok := idOf(op); ok {
			byID[id] = append(byID[id], op)
		}
	}
	contested, used := 0, int64(0)
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		attempts := byID[id]
		winner := checkAttempts(attempts, &f)
		if winner != nil && slices.ContainsFunc(attempts, func(op *history.Op) bool { return op.Form != history.Audit && reused(op) }) {
			contested++
		}
		switch i := slices.IndexFunc(attempts, func(op *history.Op) bool { return op.Form == history.Audit && op.Outcome == history.Failed }); {
		case i < 0:
			f.Doubts = append(f.Doubts, "the audit missed some ids")
			return f
		case reused(attempts[i]):
			used++
		case winner != nil:
			f.Report("lost id", "T1 was acknowledged, but T2 finds its id free", winner, attempts[i])
		}
	}
	checkPayments(ops, used, &f)
	f.Require(contested, "contested ids")
	f.Checked = fmt.Sprintf("%d ids, %d of them contested, for one payment each", used, contested)
	return f
}

func reused(op *history.Op) bool {
	return op.Outcome == history.Failed && (op.Why == "IDREUSED" || history.Code(op.Steps[0].Reply) == "IDREUSED")
}

// checkAttempts takes those at one id, and returns the first that was acknowledged.
func checkAttempts(attempts []*history.Op, f *history.Findings) (winner *history.Op) {
	for _, op := range attempts {
		rival := func(other *history.Op) bool {
			return other.Client != op.Client && other.Outcome != history.Failed && other.Start <= op.End
		}
		switch {
		case reused(op) && !slices.ContainsFunc(attempts, rival):
			f.Report("free id refused", "T1 is told that its id is taken, but nobody else can have used it", op)
		case op.Outcome != history.OK:
		case winner == nil:
			winner = op
		case winner.Client != op.Client:
			f.Report("id used twice", "T1 and T2 are different transfers with one id, and both were acknowledged", winner, op)
		}
	}
	return winner
}

// checkPayments also catches a second payment whose reply was lost.
func checkPayments(ops []*history.Op, used int64, f *history.Findings) {
	var reads []*history.Op
	paid := int64(0)
	for _, op := range ops {
		if op.Form == history.Audit && op.Outcome == history.OK && op.Steps[0].Command[0] == "GET" {
			n, _ := history.Integer(op.Steps[0].Reply)
			reads, paid = append(reads, op), paid+n
		}
	}
	if f.Require(len(reads), "final balances"); len(reads) > 0 && paid != used {
		f.Report("wrong number of payments", fmt.Sprintf("%d ids are used, but these find %d payments", used, paid), reads...)
	}
}
