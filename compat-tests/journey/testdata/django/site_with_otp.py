"""A Django site with django-otp that knows nothing of authglot. It creates its database, and serves the address in its argument.

SITE_CODE says where its login has the code: in a "field", in a "second_step", or "after_password".
SITE_DB names its database. Passwords are Django's to judge, and codes are django-otp's.
"""
import os
import secrets
import sys

from django.conf import settings
from django.core.wsgi import get_wsgi_application

settings.configure(
    SECRET_KEY=secrets.token_hex(),
    ALLOWED_HOSTS=["*"],
    ROOT_URLCONF=__name__,
    USE_TZ=True,
    MIDDLEWARE=["django.middleware.common.CommonMiddleware"],
    INSTALLED_APPS=[
        "django.contrib.auth", "django.contrib.contenttypes", "rest_framework", "rest_framework.authtoken",
        "django_otp", "django_otp.plugins.otp_totp",
    ],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["SITE_DB"]}},
    DEFAULT_AUTO_FIELD="django.db.models.AutoField",
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],  # only to keep the test quick
    OTP_TOTP_THROTTLE_FACTOR=0,  # or the test would have to wait after each wrong code
    REST_FRAMEWORK={
        "DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework.authentication.TokenAuthentication"],
        "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    },
)
application = get_wsgi_application()

# These need the settings above.
from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.core.management import call_command
from django.urls import path
from django_otp import match_token, user_has_device
from django_otp.plugins.otp_totp.models import TOTPDevice
from rest_framework.authtoken.models import Token
from rest_framework.decorators import api_view, permission_classes
from rest_framework.permissions import IsAuthenticated
from rest_framework.response import Response

waiting = {}  # users by their challenge


def refuse(error):
    return Response({"error": error}, status=400)


def admit(user):
    return Response({"token": Token.objects.get_or_create(user=user)[0].key})


def admit_with_code(user, code):
    if not code:
        return refuse("otp_required")
    return admit(user) if match_token(user, code) else refuse("otp_invalid")


@api_view(["POST"])
def login_with_field(request):
    user = authenticate(username=request.data["username"], password=request.data["password"])
    if user is None:
        return refuse("credentials")
    return admit_with_code(user, request.data.get("otp_token")) if user_has_device(user) else admit(user)


@api_view(["POST"])
def login_in_two_steps(request):
    user = authenticate(username=request.data["username"], password=request.data["password"])
    if user is None:
        return refuse("credentials")
    if not user_has_device(user):
        return admit(user)
    challenge = secrets.token_urlsafe()
    waiting[challenge] = user
    return Response({"ephemeral_token": challenge})


@api_view(["POST"])
def second_step(request):
    challenge = request.data["ephemeral_token"]
    if challenge not in waiting:
        return refuse("expired")
    answer = admit_with_code(waiting[challenge], request.data.get("otp_token"))
    if answer.status_code == 200:
        del waiting[challenge]
    return answer


@api_view(["POST"])
def login_with_code_after_password(request):
    password, code = request.data["password"], None
    device = TOTPDevice.objects.filter(user__username=request.data["username"], confirmed=True).first()
    if device:
        password, code = password[:-device.digits], password[-device.digits:]
    user = authenticate(username=request.data["username"], password=password)
    if user is None or device and not match_token(user, code):
        return refuse("credentials")
    return admit(user)


@api_view(["GET"])
@permission_classes([IsAuthenticated])
def me(request):
    return Response({"id": request.user.id, "username": request.user.username})


# The back office is the test's own way in.
@api_view(["POST"])
def set_user(request):
    user, _ = User.objects.get_or_create(username=request.data["username"])
    user.set_password(request.data["password"])
    user.save()
    return Response({})


@api_view(["POST"])
def add_device(request):
    user = User.objects.get(username=request.data["username"])
    return Response({"uri": TOTPDevice.objects.create(user=user, **request.data["device"]).config_url})


@api_view(["POST"])
def remove_devices(request):
    TOTPDevice.objects.filter(user__username=request.data["username"]).delete()
    return Response({})


LOGINS = {"field": login_with_field, "second_step": login_in_two_steps, "after_password": login_with_code_after_password}
urlpatterns = [
    path("api/login/", LOGINS[os.environ["SITE_CODE"]]),
    path("api/login/code/", second_step),
    path("api/me/", me),
    path("backoffice/set-user", set_user),
    path("backoffice/add-device", add_device),
    path("backoffice/remove-devices", remove_devices),
]

if __name__ == "__main__":
    call_command("migrate", verbosity=0)
    call_command("runserver", sys.argv[1], use_reloader=False)
