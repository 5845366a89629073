package history

import (
	"slices"
	"testing"
)

func TestGapsNameEachFormAndFaultThatIsMissing(t *testing.T) {
	log := NewLog()
	log.Add(&Op{Form: Begin, Outcome: Failed})
	log.Add(&Op{Form: Begin, Outcome: Unknown})
	log.Add(&Op{Form: Audit, Outcome: OK})
	for _, form := range []Form{Single, Pipeline, Watch, Snapshot, Script} {
		log.Add(&Op{Form: form, Outcome: OK})
	}
	for _, kind := range []FaultKind{Kill, CutBefore, CutAfter} {
		log.AddFault(kind, 0)
	}
	want := []string{"nothing committed in the form begin", "there was no pause"}
	if got := log.Tally().Gaps(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}

	log.Add(&Op{Form: Begin, Outcome: OK})
	log.AddFault(Pause, 0)
	if tally := log.Tally(); tally.Gaps() != nil || tally.Outcomes[OK] != 6 {
		t.Errorf("got %v, with gaps %q", tally, tally.Gaps())
	}
}
