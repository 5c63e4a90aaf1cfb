package endpoint

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// ParseRate reads a sample rate.
func ParseRate(text string) (float64, error) {
	rateHz, err := ParseHertz(text)
	if err == nil && (rateHz < 1 || rateHz > 1e9) {
		err = errors.New("a rate must be from 1 to 1000M")
	}
	return rateHz, err
}

// ParseChannel reads the side or the number of an audio channel.
func ParseChannel(text string) (int, error) {
	if side, ok := map[string]int{"left": 1, "l": 1, "right": 2, "r": 2}[strings.ToLower(text)]; ok {
		return side, nil
	}
	if number, err := strconv.Atoi(text); err == nil && number >= 1 {
		return number, nil
	}
	return 0, errors.New("a channel is left, right, or a number from 1")
}

// ParseTime reads ISO 8601. A time with no zone is UTC.
func ParseTime(text string) (time.Time, error) {
	text = strings.Replace(strings.TrimSuffix(strings.ToUpper(text), " UTC"), " ", "T", 1)
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04", "20060102T150405", "2006-01-02T15-04-05", "2006-01-02"} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse(layout+zone, text); err == nil {
				return t.UTC(), nil
			}
		}
	}
	return time.Time{}, errors.New("write a time as 2024-01-02T03:04:05Z")
}
