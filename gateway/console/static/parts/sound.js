// Sounds a fire or a duty check until someone silences it. A browser allows sound only after a tap on the page.
import { say } from "../lib/say.js";

const TUNES = { fire: [880, 660, 880, 660], duty: [784, 988] };
const NOTE_SECONDS = 0.22;

export function sounder(toggle) {
  let wanted = localStorage.getItem("sound") === "on";
  let audio = null;
  let quietUntil = 0;
  let current = { kind: "", causes: [] };
  let silenced = new Set();

  const canPlay = () => wanted && audio?.state === "running";
  const label = () => { toggle.textContent = say(canPlay() ? "soundOn" : "soundOff"); };
  const wake = () => wanted && (audio ??= Object.assign(new AudioContext(), { onstatechange: label })).resume().then(label);

  function play(tune) {
    const tone = new OscillatorNode(audio, { type: "square" });
    tune.forEach((pitch, at) => tone.frequency.setValueAtTime(pitch, audio.currentTime + at * NOTE_SECONDS));
    tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
    tone.start();
    tone.stop(quietUntil = audio.currentTime + tune.length * NOTE_SECONDS);
  }

  toggle.onclick = async (event) => {
    event.stopPropagation();
    wanted = !canPlay();
    localStorage.setItem("sound", wanted ? "on" : "off");
    label();
    await wake();
    if (canPlay()) play(TUNES.duty.slice(0, 1));
  };
  addEventListener("click", wake);
  wake();
  label();

  return {
    // Returns whether it is sounding. Each new cause sounds again, though the earlier ones were silenced.
    follow(status) {
      const fires = status.alarms.filter(({ kind }) => kind === "fire").map(({ id }) => id);
      const causes = [...fires, ...status.duty_checks.map(({ center }) => center)];
      if (status.alarm_counts.fire > fires.length) causes.push(`${status.alarm_counts.fire} fires`);
      silenced = new Set(causes.filter((cause) => silenced.has(cause)));
      current = { kind: fires.length ? "fire" : "duty", causes };
      const sounding = canPlay() && silenced.size < causes.length;
      if (sounding && audio.currentTime >= quietUntil) play(TUNES[current.kind]);
      return sounding;
    },
    silence() {
      silenced = new Set(current.causes);
    },
  };
}
