// The first language is the default.
export const messages = {
  en: { name: 'English', home: 'Home', about: 'About', welcome: 'Welcome', today: 'Today is' },
  fr: {
    name: 'Français',
    home: 'Accueil',
    about: 'À propos',
    welcome: 'Bienvenue',
    today: 'Nous sommes le',
  },
  de: {
    name: 'Deutsch',
    home: 'Start',
    about: 'Über uns',
    welcome: 'Willkommen',
    today: 'Heute ist',
  },
};
