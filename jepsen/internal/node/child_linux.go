package node

import "syscall"

// childAttributes keeps a server from outliving a run that is itself killed, and
// from hearing the terminal's Ctrl-C, which would look like a crash.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}
