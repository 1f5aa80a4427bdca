.PHONY: demo
demo: all
	@CTC=$(BUILD)/ctc examples/build-voice examples/data $(BUILD)/demo
