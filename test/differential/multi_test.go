package differential

import (
	"slices"
	"testing"
)

var _ = register(family{
	outsideBegin: true,
	generators: []generator{
		{weight: 9, build: always("MULTI")},
		{weight: 20, build: always("EXEC")},
		{weight: 2, build: always("DISCARD")},
		{weight: 7, build: func(s *source) words { return words{"WATCH"}.with(s.keys()...) }},
		{weight: 1, build: always("UNWATCH")},
		{weight: 1, build: onKey("UNWATCH")},
	},
})

// In a long sequence nearly every watched key is written, which would hide a
// command that breaks a watch when it should not.
func TestWhatBreaksAWatch(t *testing.T) {
	r := startRivals(t)
	eachSeed(t, 2, func(t *testing.T, s *source) {
		var steps []step
		for range sequenceSteps / 2 {
			steps = append(steps, slices.Concat(
				step{{"WATCH", s.key()}}, s.steps(dataFamilies, 1)[0], step{{"MULTI"}, {"EXEC"}}))
		}
		r.check(t, "2", steps)
	})
}
