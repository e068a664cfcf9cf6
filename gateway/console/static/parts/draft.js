// The settings while they are being edited. Nothing reaches the gateway before `save`.
import { call, post } from "../lib/api.js";
import { language, say } from "../lib/say.js";

const DEFAULT_NAMES = { sources: "main", centers: "city" };

export const entryName = (section, entry, index) => entry.name || `${DEFAULT_NAMES[section]}${index ? index + 1 : ""}`;

// The default names are English words.
export function newEntry(section, others) {
  const numbered = (number) => `${say(`name ${section}`)}${number > 1 ? number : ""}`;
  let number = others.length + 1;
  while (others.some(({ name }) => name === numbered(number))) number++;
  return language === "en" ? {} : { name: numbered(number) };
}

export async function loadDraft() {
  const stored = await call("api/settings");
  const tree = structuredClone(stored.tree);
  const release = [];

  function placeOf(section, index) {
    const isListed = index !== undefined;
    const entry = isListed ? tree[section][index] : tree[section] ??= {};
    const prefix = isListed ? `${section}.${entryName(section, entry, index)}` : section;
    return {
      entry,
      at: isListed ? `${section}[${index}]` : section,
      get specs() {
        return [...stored.sections[section], ...(section === "sources" ? stored.drivers[entry.driver] ?? [] : [])];
      },
      inForce(key) {
        const force = stored.in_force[`${prefix}.${key}`];
        return force && { ...force, release: () => release.push(`${prefix}.${key}`) };
      },
    };
  }

  // A section that was only looked at stays out of the file.
  const filled = () => Object.fromEntries(Object.entries(tree).filter(([, value]) => Object.keys(value ?? "").length));
  const save = (form) => call("api/settings", { method: "PUT", json: { ...form, release, revision: stored.revision } });

  return {
    stored,
    tree,
    placeOf,
    check: () => post("api/settings/check", { tree: filled() }),
    save: () => save({ tree: filled() }),
    saveText: (text) => save({ text }),
  };
}
