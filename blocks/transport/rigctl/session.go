package rigctl

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Hamlib's status lines.
const (
	done         = "RPRT 0\n"
	badArgument  = "RPRT -1\n"
	notAvailable = "RPRT -11\n"
)

const highestHz = 1e12

// capabilities is version 0 of the reply to \dump_state, for which Hamlib's own clients wait.
const capabilities = "0\n2\n1\n" + // protocol, model, ITU region
	"0.000000 1000000000000.000000 0x2f -1 -1 0x3 0x0\n0 0 0 0 0 0 0\n" + // receive ranges
	"0 0 0 0 0 0 0\n" + // no transmit range
	"0x2f 1\n0 0\n" + // tuning steps
	"0x2f 3000\n0 0\n" + // filters
	"0\n0\n0\n0\n0\n0\n" + // RIT, XIT, IF shift, announcements, preamplifiers, attenuators
	"0\n0\n0\n0\n0\n0\n" // functions, levels and parameters to get and set

// session is one client's conversation.
type session struct {
	server   *Server
	namesVFO bool    // the client asked to name a VFO in each command
	uplinkHz float64 // kept only to be read back
	quit     bool
}

// answer returns the reply to a line. Every command gets one, since gpredict waits for it.
func (c *session) answer(line string) string {
	words := strings.Fields(line)
	if len(words) == 0 {
		return ""
	}
	args := slices.DeleteFunc(words[1:], func(word string) bool {
		return strings.Contains(word, "VFO") || word == "Main" || word == "Sub"
	})
	switch words[0] {
	case "F", `\set_freq`:
		return setHz(args, func(hz float64) {
			c.server.dial.Store(math.Float64bits(hz))
			c.server.tunings.Add(1)
		})
	case "f", `\get_freq`:
		return fmt.Sprintf("%.0f\n", c.server.FrequencyHz())
	case "I", `\set_split_freq`:
		return setHz(args, func(hz float64) { c.uplinkHz = hz })
	case "i", `\get_split_freq`:
		return fmt.Sprintf("%.0f\n", c.uplinkHz)
	case `\set_vfo_opt`:
		c.namesVFO = slices.Equal(args, []string{"1"})
		return notAvailable // rigctld too obeys, yet says this
	case `\chk_vfo`:
		if c.namesVFO {
			return "1\n"
		}
		return "0\n"
	case "t", `\get_ptt`, `\get_lock_mode`:
		return "0\n"
	case "v", `\get_vfo`:
		return "VFOA\n"
	case "s", `\get_split_vfo`:
		return "0\nVFOA\n"
	case "m", `\get_mode`:
		return "USB\n3000\n"
	case `\get_powerstat`:
		return "1\n"
	case `\dump_state`:
		return capabilities
	case "AOS", "LOS", "S", `\set_split_vfo`, "V", `\set_vfo`, "M", `\set_mode`:
		return done
	case "q", "Q":
		c.quit = true
		return done
	}
	return notAvailable
}

func setHz(args []string, set func(float64)) string {
	if len(args) != 1 {
		return badArgument
	}
	hz, err := strconv.ParseFloat(args[0], 64)
	if err != nil || !(hz >= 0 && hz <= highestHz) {
		return badArgument
	}
	set(hz)
	return done
}
