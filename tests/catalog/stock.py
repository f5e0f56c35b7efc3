"""The books that the tests of searching share, and each engine with them in it."""

from contextlib import closing

import pytest

from catalog.engines import open_engine
from catalog.following import catch_up
from catalog.store import feed
from catalog.store.database import open_store
from marcio.description import Holding
from tests.catalog.shelf import book, publish

LONG_TITLE = " ".join(f"w{a}{b}" for a in "abcdefghijklmnopqrst" for b in "abcdefghijklmnopqrst")
BOOKS = [
    book("tsar", "Царь Фёдор Иоаннович", author="Толстой, А. К.", year=1868, language="rus"),
    book("hare", "Зайка"),
    book("stammer", "Заика"),
    book("hedgehog", "Їжак і країна"),
    book("misspelt", "Іжак та краіна"),
    book(
        "war",
        "Война и мир",
        "020   $a5-17-006400-4",
        "080   $a821.161.1-31:94(47)",
        "084   $a84(2Рос=Рус)1$2rubbk",
        "260   $aМосква :$bНаука",
        "490 0 $aЛитературные памятники",
        "650  0$aNapoleonic Wars, 1800-1815$vFiction.",
        author="Толстой, Л.Н.",
        year=1980,
        language="rus",
        holdings=[Holding("main", "", "Р1 Т-53", "КН-004512"), Holding("north")],
    ),
    book("wars", "Вопросы войны и мира в долгой истории народов", author="Толстой, Л. Н", year=1975, language="rus"),
    book("biblioteka", "Бібліотека", "020   $a9780306406157", "022   $a0317-8471", language="ukr"),
    book("library", "Library", year=2020),
    book("libraries", "A long and winding account of some libraries", year=1950, nonfiling=2),
    book("onegin", "Евгений Онегин", author="Пушкин, Александр Сергеевич, 1799-1837.", year=1833, language="rus"),
    book("tales", "Сказки", author="Пушкин, Александр Сергеевич", year=1999, language="rus"),
    book("life", "Жизнь Пушкина", "600 10$aПушкин, Александр Сергеевич,$d1799-1837$xБиография.", language="rus"),
    book("duel", "Дуэль", "600 10$aПушкин, Александр Сергеевич.", language="rus"),
    book("essay", "Евгений Онегин", "500   $aО романе, который написал Пушкин.", author="Белинский, В.", year=2001),
    book("idiot", "Идиот", author="Достоевский, Ф. М.", language="rus"),
    book("besy", "Besy", author="Dostoevskiĭ, F. M."),
    book("gambler", "The gambler", author="Dostoyevsky, Fyodor", nonfiling=4),
    book("seagull", "The seagull", author="Chekhov, Anton", nonfiling=4),
    book("cechov", "Racconti", author="Čechov, Anton"),
    book("verse", "Stikhi", author="T︠S︡vetaeva, Marina"),
    book("cloud", "Облако в штанах", author="Маяковский, В."),
    book("history", "Історія України", author="Грушевський, Михайло"),
    book("taiga", "Dersu Uzala", author="Arsenʹev, V. K."),
    book("ble", "L'histoire du Manitoba", "260   $aSaint-Boniface :$bÉditions du Blé"),
    book("mint", "М'ята"),
    book("c", "Programming in C"),
    book("cpp", "Programming in C++"),
    book("csharp", "Programming in C#"),
    book("souls", "Мeртвые дyши"),
    book("old", "Исторія русскаго театра въ Россіи"),
    book("china", "中国历史研究"),
    book("nation", "国中之王"),
    book("arabic", "تاريخ الأَدَب العربي"),
    book("nepali", "नेपाली साहित्य"),
    book("bridges", "Мосты"),
    book("most", "The most", nonfiling=4, year=1990),
    book("loud", "Очерки", "650  4$aИСТОРИЯ", "651  4$aСССР"),
    book("quiet", "Очерки", "650  4$aистория"),
    book("usual", "Очерки", "650  4$aИстория."),
    book("jet", "Jet engines"),
    book("yet", "Not yet"),
    book("two", "Colours", "650  0$aDeep red", "650  0$aWine making", "650  0$aWorld War, 1914-1918"),
    book("one", "Drinks", "650  0$aRed wine", "650  0$aWorld War, 1939-1945", "520   $aGrapes and barrels."),
    book("hamlet", "TO BE OR NOT TO BE"),
    book("subject", "Subject: women"),
    book("mash", "M*A*S*H"),
    book("long", LONG_TITLE),
    book("Q1999X7K2", "Plain"),
]


@pytest.fixture(scope="module")
def engine(module_engine_settings, tmp_path_factory):
    with closing(open_store(tmp_path_factory.mktemp("store"))) as store:
        publish(store, *BOOKS, book("dropped", "Зайка"))
        for alkod, redirect in [("a", "b"), ("b", "war"), ("dropped", None), ("d", "dropped"), ("x", "y"), ("y", "x")]:
            feed.retire(store, alkod, 0, redirect)
        with closing(open_engine(module_engine_settings)) as opened:
            catch_up(store, opened)
            yield opened
