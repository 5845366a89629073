package client_test

import (
	"bufio"
	"io"
	"net"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/jepsen/internal/historytest"
)

var (
	get  = history.Command{"GET", "k"}
	set  = history.Command{"SET", "k", "1"}
	plan = client.Plan{First: []history.Command{get}, Then: client.Always(set)}

	forms = map[history.Form]func(*client.Client){
		history.Single:   func(c *client.Client) { c.Single(set) },
		history.Pipeline: func(c *client.Client) { c.Pipeline(get, set) },
		history.Watch:    func(c *client.Client) { c.Watch(plan) },
		history.Begin:    func(c *client.Client) { c.Begin(plan) },
		history.Snapshot: func(c *client.Client) { c.Snapshot(get) },
	}
)

func last(log *history.Log) *history.Op {
	ops := log.Ops()
	return ops[len(ops)-1]
}

func TestEndings(t *testing.T) {
	for _, test := range []struct {
		ending client.Ending
		want   history.Outcome
		fault  history.FaultKind
		leaves string
	}{
		{client.Commit, history.OK, "", `"1"`},
		{client.Rollback, history.Failed, "", "(nil)"},
		{client.CutBefore, history.Failed, history.CutBefore, "(nil)"},
		{client.CutAfter, history.Unknown, history.CutAfter, ""},
	} {
		for _, form := range []history.Form{history.Watch, history.Begin} {
			log := history.NewLog()
			c := historytest.NewClient(t, 1, historytest.NewServer(t), log)
			c.Ending = func() client.Ending { return test.ending }
			forms[form](c)
			if op := last(log); op.Outcome != test.want || op.Unexpected || len(op.Steps) != 2 {
				t.Errorf("ending %d: got %v, want %s", test.ending, op, test.want)
			}
			if faults := log.Tally().Faults; test.fault != "" && faults[test.fault] != 1 || test.fault == "" && len(faults) > 0 {
				t.Errorf("ending %d, %s: the faults are %v", test.ending, form, faults)
			}
			c.Single(get)
			if op := last(log); op.Outcome != history.OK || test.leaves != "" && op.Steps[0].Reply.String() != test.leaves {
				t.Errorf("ending %d, %s: then got %v, want %s", test.ending, form, op, test.leaves)
			}
		}
	}
}

// Whatever a scripted server sends in place of a reply, besides an error.
const (
	killed  = "killed"
	dropped = "dropped"
	silence = "silence"
)

// scripted agrees to every command but one.
type scripted struct {
	at, does string
	kills    atomic.Int64
}

func (s *scripted) Kills() int64 { return s.kills.Load() }

func (s *scripted) Dial() (net.Conn, error) {
	near, far := net.Pipe()
	go func() {
		defer func() { _ = far.Close() }()
		for commands := bufio.NewReader(far); ; {
			command, err := resp.ReadValue(commands)
			if err != nil {
				return
			}
			reply := "+OK"
			if command.Elems[0].Str == s.at {
				reply = s.does
			}
			switch reply {
			case killed:
				s.kills.Add(1)
				return
			case dropped:
				return
			case silence:
				s.kills.Add(1) // which excuses a lost connection, but not this
				continue
			}
			if _, err := io.WriteString(far, reply+"\r\n"); err != nil {
				return
			}
		}
	}()
	return near, nil
}

func TestAnOutcomeIsNoMoreThanTheRepliesProve(t *testing.T) {
	const expected, unexpected = false, true
	for _, test := range []struct {
		form       history.Form
		at, does   string
		want       history.Outcome
		unexpected bool
	}{
		{history.Single, "SET", killed, history.Unknown, expected},
		{history.Single, "SET", dropped, history.Unknown, unexpected},
		{history.Single, "SET", silence, history.Unknown, unexpected},
		{history.Single, "SET", "-INSUFFICIENT funds", history.Failed, expected},
		{history.Single, "SET", "-IOERR disk", history.Unknown, unexpected},
		{history.Single, "SET", "-DEADLOCK cycle", history.Unknown, unexpected},
		{history.Pipeline, "GET", killed, history.Unknown, expected},
		{history.Begin, "GET", killed, history.Failed, expected},
		{history.Begin, "COMMIT", killed, history.Unknown, expected},
		{history.Begin, "GET", "-DEADLOCK cycle", history.Failed, expected},
		{history.Begin, "COMMIT", "-TXABORTED earlier", history.Failed, expected},
		{history.Begin, "COMMIT", "-IOERR disk", history.Unknown, unexpected},
		{history.Begin, "GET", "-LOCKTIMEOUT held", history.Unknown, unexpected},
		{history.Snapshot, "GET", "-DEADLOCK cycle", history.Unknown, unexpected},
		{history.Watch, "GET", killed, history.Failed, expected},
		{history.Watch, "EXEC", killed, history.Unknown, expected},
		{history.Watch, "EXEC", "*-1", history.Failed, expected},
		{history.Watch, "EXEC", "*1\r\n+OK", history.OK, expected},
		{history.Watch, "EXEC", "*1\r\n-ERR no", history.Unknown, unexpected},
		{history.Watch, "EXEC", "*0", history.Unknown, unexpected},
	} {
		synctest.Test(t, func(t *testing.T) {
			log := history.NewLog()
			forms[test.form](historytest.NewClient(t, 1, &scripted{at: test.at, does: test.does}, log))
			if op := last(log); op.Outcome != test.want || op.Unexpected != test.unexpected {
				t.Errorf("%+v: got %v, unexpected %t", test, op, op.Unexpected)
			}
		})
	}
}
