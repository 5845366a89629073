//go:build unix

package main

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestSHUTDOWNKeepsEveryCommitAndSucceeds(t *testing.T) {
	dir := shortTempDir(t)
	p := launch(t, dir, "--appendfsync", "everysec", "--slowlog-log-slower-than", "-1")
	p.do("CONFIG GET slowlog-log-slower-than", `["slowlog-log-slower-than" "-1"]`)
	p.do("SET k 1", "OK")
	if v, err := p.Do("SHUTDOWN", "NOSAVE"); !errors.Is(err, io.EOF) {
		t.Fatalf("SHUTDOWN gave %v, %v", v, err)
	}
	log, err := io.ReadAll(p.log)
	if err = errors.Join(err, p.cmd.Wait()); err != nil || !strings.Contains(string(log), "stopped") {
		t.Fatalf("%v, after %q", err, log)
	}
	launch(t, dir).do("GET k", `"1"`)
}
