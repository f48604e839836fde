package dialects

// ResetMessage words the mail that brings a user their reset link.
func ResetMessage(link string) (subject, text string) {
	return "Reset your password", "Someone asked to reset the password of your account. To choose a new one, use this:\n\n" + link + "\n\n" +
		"It works once. If you did not ask for it, ignore this message: your password stays as it is.\n"
}
