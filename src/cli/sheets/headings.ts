import { wordSet } from "../../base/words.ts";

// The ways in which people, and the programs that export contacts, name a column of addresses.

interface AddressHeading {
  field: "email" | "phone";
  /** Of several columns for one field, the lowest is used. */
  rank: number;
}

/** Common English headings, such as "E-mail address" or "Mobile no". Rows' request ids depend on these. */
const SYNONYMS: [RegExp, string][] = [
  [/^e_?mail(?:_address)?$/, "email"],
  [/^(?:(?:mobile|cell)_?)?(?:phone|mobile|cell|tel|telephone)(?:_?(?:number|no))?$/, "phone"],
];

/** Without accents, which are often left out. */
const plain = (text: string): string => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const plainWords = (words: string): ReadonlySet<string> => wordSet(plain(words));

const EMAIL = plainWords(`
  email mail emailaddress emailid emailadresse mailadresse emailadres mailadres courriel mél correo correoelectrónico
  correio correioeletrónico correioelectrónico postaelettronica epost epostadress epostadresse mejl sähköposti
  sähköpostiosoite eposta emailcím emailová surel thưđiệntử почта электроннаяпочта электроннойпочты элпочта емейл имейл
  електроннапошта пошта ηλεκτρονικόταχυδρομείο メール eメール メールアドレス 電子メール 電子メールアドレス 邮箱 电子邮箱 电子邮件 邮件 邮箱地址
  电子邮件地址 電子郵件 電郵 信箱 電子信箱 이메일 메일 البريدالإلكتروني بريدإلكتروني ایمیل אימייל דואל דואראלקטרוני ईमेल อีเมล`);
const MOBILE = plainWords(`
  mobile cell cellphone mobilephone mobilenumber cellular mob sms gsm msisdn handy handynummer mobil mobilnummer mobilnr
  mobiltelefon mobilfunknummer natel portable cellulaire móvil celular cel telemóvel cellulare mobiel mobiele komórka
  komórkowy matkapuhelin cep ponsel hp diđộng мобильный мобильного сотовый мобільний κινητό 携帯 携帯電話 携帯番号 携帯電話番号 手机 手机号
  手机号码 移动电话 手機 手機號碼 行動電話 휴대폰 휴대전화 휴대폰번호 핸드폰 الجوال جوال المحمول موبایل נייד मोबाइल มือถือ เบอร์มือถือ`);
const PHONE = plainWords(`
  phone telephone tel phonenumber whatsapp telefon telefonnummer telefonnr rufnummer teléfono telefone fone tlf tfno
  telefoon telefoonnummer telefonu telefonní telefonszám puhelin puhelinnumero telepon điệnthoại sđt телефон телефона
  телефону тел τηλέφωνο 電話 電話番号 电话 电话号码 联系电话 電話號碼 전화 전화번호 연락처 الهاتف هاتف تلفن טלפון फ़ोन โทรศัพท์ เบอร์โทร เบอร์โทรศัพท์`);
/** Words that say nothing about which address it is, as in "Phone 1 - Value" or "Numéro de téléphone". */
const FILLER = plainWords(`
  address addr number no nr num value id primary main preferred contact customer client recipient user member your
  adresse adres adresi adresa nummer numer numéro numarası číslo dirección endereço indirizzo nomor alamat số de di do n
  адрес номер 주소 번호 رقم شماره מספר नंबर`);
/** Words that mark one of a person's other addresses. */
const SECONDARY = plainWords(`
  home work business office personal private other secondary alternate alternative privat geschäftlich domicile bureau
  casa trabajo`);

export const snakeCase = (heading: string): string =>
  heading
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, "_")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");

/** A column's name as a variable. */
export function fieldName(heading: string): string {
  const name = snakeCase(heading);
  return SYNONYMS.find(([pattern]) => pattern.test(name))?.[1] ?? name;
}

export function addressHeading(heading: string): AddressHeading | undefined {
  const all = plain(heading).match(/\p{L}+|\d+/gu) ?? [];
  const position = Number(all.find((word) => /^\d$/.test(word)) ?? 1);
  const words = all.filter((word) => !/^\d$/.test(word) && !FILLER.has(word) && !SECONDARY.has(word));
  const rank = position * 2 + (all.some((word) => SECONDARY.has(word)) ? 100 : 0);
  const name = words.join("");
  if (EMAIL.has(name)) return { field: "email", rank };
  const isPhone = (word: string): boolean => MOBILE.has(word) || PHONE.has(word);
  if (!isPhone(name) && !(words.length > 0 && words.every(isPhone))) return undefined;
  // A message cannot reach a landline, so a mobile number comes first.
  const isMobile = MOBILE.has(name) || words.some((word) => MOBILE.has(word));
  return { field: "phone", rank: isMobile ? rank - 50 : rank };
}
